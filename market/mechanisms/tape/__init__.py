"""The tape mechanisms, which replay recorded or synthetic prices to price takers."""
