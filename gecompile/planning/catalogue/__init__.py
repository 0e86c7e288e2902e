"""Rules for every item of a demand file."""
