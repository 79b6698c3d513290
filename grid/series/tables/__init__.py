"""From files to one table of text."""
