"""Tuning the constants of policies whose shapes stay as they are."""
