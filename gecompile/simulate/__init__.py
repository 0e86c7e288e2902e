"""Stage 4: policies play the game."""
