"""Real demand: which periods serve what, and how a rule is played and checked on them."""
