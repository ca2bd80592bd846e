"""A plan for other tools: a layer for a GIS, a table for the installer, tours for cameras."""
