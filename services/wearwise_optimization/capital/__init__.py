"""The capital plan: which machines to replace in which year, within a yearly budget."""
