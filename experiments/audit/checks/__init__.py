"""The checks, one family in each file. Each takes a day and reports to `day.findings`."""
