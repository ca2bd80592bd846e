"""The SimPy model. Start with `sensors.py`. Nothing here knows that tours repeat."""
