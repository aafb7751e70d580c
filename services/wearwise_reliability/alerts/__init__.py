"""Noticing dead and ailing machines.

Pure. Times are seconds since 1970. docs/operator/alerts.md describes the rules.
"""
