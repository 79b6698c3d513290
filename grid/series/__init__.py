"""Reading time series as operators publish them."""
