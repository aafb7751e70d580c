"""Decodes, checks and publishes what arrives. It keeps no state."""
