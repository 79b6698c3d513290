"""Many runs of one scenario: making them, reading them, and comparing them."""
