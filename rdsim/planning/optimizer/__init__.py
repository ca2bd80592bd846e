"""The method `optimize`: a search for few sensors, and a proof of how few are possible."""
