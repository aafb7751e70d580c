"""Machines and estimates as the reliability service would describe them."""

from datetime import UTC, datetime

from wearwise.messages.health import Life, LifeEstimate, MachineHealth, PartHealth

NOW = datetime(2026, 3, 3, tzinfo=UTC)


def estimate(name, shape, scale_hours):
    return LifeEstimate(
        name=name,
        life=Life(shape=shape, scale_hours=scale_hours),
        shape_interval=(shape, shape),
        scale_interval_hours=(scale_hours, scale_hours),
        failures=0,
        assumed_share=1,
        basis="assumed",
    )


def machine(model, ages, broken=(), lives=None):
    """Parts that `ages` does not name are new."""
    parts = []
    for part in model.parts:
        life = Life(shape=part.shape, scale_hours=part.scale_hours)
        parts.append(
            PartHealth(
                name=part.name,
                age_hours=ages.get(part.name, 0),
                broken_since=NOW if part.name in broken else None,
                life=(lives or {}).get(part.name, life),
                new_life=life,
                failure_rate=0,
                risk_30d=0,
                risk_90d=0,
                remaining_hours=0,
                remaining_interval_hours=(0, 0),
            )
        )
    return MachineHealth(
        machine="w-01",
        site="high-street",
        model=model.name,
        as_of=NOW,
        total_hours=0,
        hours_per_week=20,
        mtbf_hours=1000,
        components=parts,
    )
