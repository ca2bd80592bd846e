"""What watches a run, and writes down what happens. Nothing here explains it."""
