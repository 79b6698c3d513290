"""Wind, solar and run-of-river plants."""
