"""The optimization service's keys. docs/developer/development.md says how to add one."""

from wearwise.bus.keys import EACH_PARTITION, Keys

PLANS = Keys("kept", EACH_PARTITION, "optimization", ("plans",))
"""Kept, because the next plan holds to a visit that has been announced."""
SOLUTIONS = Keys("temporary", "*", "optimization", ("solution:*",))

KEYS = (
    PLANS,
    SOLUTIONS,
    Keys("derived", EACH_PARTITION, "optimization", ("health", "lives", "applied-lives", "commitments")),
    Keys("derived", EACH_PARTITION, "optimization", ("capital-candidates",)),
    Keys("derived", EACH_PARTITION, "optimization", ("policies", "applied-policies", "near-agendas", "far-agendas")),
)
