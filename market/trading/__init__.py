"""What every market design shares: the book, the published prices, the meters and the settlement."""
