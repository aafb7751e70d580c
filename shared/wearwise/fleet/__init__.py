"""The fleet: its machines, their models and the operator's settings."""
