"""The HTML page that gives the verdict and replays the run."""
