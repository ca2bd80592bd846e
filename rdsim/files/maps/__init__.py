"""Map files: each format becomes a layer of features."""
