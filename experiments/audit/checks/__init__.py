"""One family of checks a file. Each takes a day, and tells `day.found` what it expects of it."""
