"""The mathematics of parts' lives that both the learner and the planner need. Pure, and free of SciPy."""
