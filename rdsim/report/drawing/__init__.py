"""Fitting a picture, with its title, labels and legend, into the room that it is given."""
