"""A planner's work: rules for a whole catalogue, and this period's orders."""
