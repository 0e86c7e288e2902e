"""A formula for a table: the search, tidying its finalists, least squares, and the choice."""
