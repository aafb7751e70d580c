"""When to overhaul a machine and when to retire it (Foussard, 2021)."""
