"""Readers and writers: the only place that knows a file format."""
