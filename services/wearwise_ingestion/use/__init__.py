"""Cycles, counts and statuses: checking them, and reading them from files."""
