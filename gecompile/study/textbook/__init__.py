"""The textbook rules that an evolved one must beat."""
