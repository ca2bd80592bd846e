"""The plan from which the search starts, and the objects that no plan can serve."""
