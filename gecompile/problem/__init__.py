"""The problem model: a chain of tiers, its demand, and what counts as good."""
