"""A seeded, simulated fleet for the demo, load tests and the back-test."""
