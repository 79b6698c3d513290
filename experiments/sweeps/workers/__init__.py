"""The workers that make a sweep's runs, and the transfer of the user's code and data to them."""
