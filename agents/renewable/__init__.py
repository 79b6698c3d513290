"""Variable renewables: wind, solar and run-of-river plants."""
