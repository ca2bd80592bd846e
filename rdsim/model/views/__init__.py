"""What each thing shows of itself, and the columns of its tables. `display.py` renders them."""
