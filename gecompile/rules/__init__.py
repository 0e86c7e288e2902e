"""The rule language: its variables and operators, its trees, and their text."""
