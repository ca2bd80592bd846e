"""Policies: a user's code that steers sensors during a run, in place of their tours."""
