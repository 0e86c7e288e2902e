"""Choosing among the finalists, and testing them on demand that they have not seen."""
