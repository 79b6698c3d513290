"""Green utilities, which must serve a share of their load with their own wind."""
