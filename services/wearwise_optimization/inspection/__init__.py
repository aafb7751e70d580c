"""How often to inspect a machine, and at what wear to service each of its elements."""
