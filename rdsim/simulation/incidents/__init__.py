"""Incidents: where they are drawn, when they are in a sensor's view, and when they are detected.

They change nothing that a touring sensor does, so they are judged once the run's faults are known,
by the same code for both engines. All works on whole arrays.
"""
