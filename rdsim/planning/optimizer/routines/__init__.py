"""The ways in which the sensors on offer can tour, and what each object needs of them."""
