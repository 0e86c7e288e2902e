"""Stage 2: genomes become text."""
