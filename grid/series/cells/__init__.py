"""Parsers of single cells: names, timestamps and time zones."""
