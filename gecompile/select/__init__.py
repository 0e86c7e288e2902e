"""Stage 5: better policies are kept and varied."""
