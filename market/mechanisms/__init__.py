"""The mechanisms that clear a trading session: offers go in, and awards and prices come out."""
