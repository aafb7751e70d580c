"""Machines to advise on."""

from datetime import UTC, datetime

from wearwise.messages.health import Life, MachineHealth, PartHealth

NOW = datetime(2026, 3, 10, tzinfo=UTC)


def health_of(model, total_hours, life_factor=1.0, parts=None, **fields):
    """Lives are learned unless `life_factor` is 1. `parts` has further fields for some parts, by name."""
    components = []
    for part in model.parts:
        life = Life(shape=part.shape, scale_hours=part.scale_hours * life_factor)
        risks = {"failure_rate": 1, "risk_30d": 0, "risk_90d": 0}
        remaining = {"remaining_hours": 1, "remaining_interval_hours": (1, 1)}
        own = {"age_hours": 0, "basis": "assumed" if life_factor == 1 else "learned"} | (parts or {}).get(part.name, {})
        components.append(PartHealth(name=part.name, life=life, new_life=life, **risks, **remaining, **own))
    fields = {"machine": "m-1", "site": "north", "as_of": NOW, "hours_per_week": model.hours_per_week} | fields
    return MachineHealth(model=model.name, total_hours=total_hours, mtbf_hours=1000, components=components, **fields)
