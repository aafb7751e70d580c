"""Turns readings and service history into usage, failure rates and risk."""
