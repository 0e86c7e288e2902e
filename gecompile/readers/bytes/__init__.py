"""Step 1: a file's bytes, within the limits on size, and their encoding."""
