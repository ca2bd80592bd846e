"""The relief under a plan, and what of it is in sight. The maps and the page both draw it."""
