"""Vendors' status replies, each turned into status records."""
