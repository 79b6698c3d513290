"""A check that authors run on their own strategy."""
