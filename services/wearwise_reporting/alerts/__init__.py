"""Alerts as people see them: those that the rules found, those that were reported, and what was decided of each."""
