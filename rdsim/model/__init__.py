"""Frozen, checked data and the geometry that gives it meaning."""
