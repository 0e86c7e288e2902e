"""The problem model: a chain or a tree of tiers, its demand, and what counts as good."""
