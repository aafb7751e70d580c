"""The back-test: the visit planner against simpler policies, on one simulated fleet."""
