"""The experiments of Wang and Hsu's paper. `analysis/paper.py` is their command."""
