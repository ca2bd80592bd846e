"""The search for a plan with fewer sensors. The problem decides which of three is used.

- Time is scarce, as it usually is: `local_search.py` lets sensors at different sites share an
  object, and keeps a plan only if offsets exist at which they take turns.
- Time is ample, so that a sensor can serve all that it sees: `cover.py`.
- The objects are a crowd, in which sharers could not be timed: `crowds.py`.

Only sensors that keep the network's time, and visit each sector once in a period, share objects.
"""
