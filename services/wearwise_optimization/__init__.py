"""Turns health into repair, life-cycle, replacement, inspection and visit plans."""
