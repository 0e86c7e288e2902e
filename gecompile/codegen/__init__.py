"""Stage 3: rules become source, and source becomes a cached extension."""
