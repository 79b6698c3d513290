"""Virtual bidders, who own nothing."""
