"""What inspections add to part replacement alone, in the same simulated used fleets."""

from tests.bench.bench_adoption import CLAIM_WITHIN, in_percent, simulate
from tests.bench.figures import Figure

FLEETS = 12
WORLDS = [{}, {"shapes": [1, 1.3]}, {"random": 0.5}, {"wear_error": 0.25}]


def run():
    for world in WORLDS:
        alone, found = (in_percent(simulate(world, FLEETS, inspections=made)) for made in (False, True))
        added = {name: found[name] - alone[name] for name in ("cash", "value")}
        yield Figure(
            str(world),
            f"add cash {added['cash']:.1f} and value {added['value']:.1f} ± {found['value_se']:.1f}, and claim "
            f"{found['claimed_by_inspections']:.1f}; all: value {found['value']:.1f} and claim {found['claimed']:.1f}",
            f"claim within {CLAIM_WITHIN}",
            abs(found["claimed"] - found["value"]) <= CLAIM_WITHIN,
        )
