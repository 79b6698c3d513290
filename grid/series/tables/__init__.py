"""The first stage of a read: from files to tables of text."""
