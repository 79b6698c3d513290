"""The first stage of a read: from files to one table of text."""
