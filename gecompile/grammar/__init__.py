"""Stage 1: BNF text becomes a checked grammar."""
