"""The reliability service's learner, fed from a simulation's log."""

import numpy as np

from wearwise.messages.health import Life, LifeEstimate, WearReading
from wearwise_reliability.lives.call_outs import CallOuts
from wearwise_reliability.lives.evidence import PartEvidence
from wearwise_reliability.lives.posterior import PartRecord, estimate_family
from wearwise_simulator.backtest.world import WRONG_LIVES, EndOfLife, Layout, Simulation, columns

LONGEST_WAIT_WEEKS = 13
RELEARN_SHARE = 0.1
"""The service learns from each event. To save time, this learns when the failures and readings have grown by this
share, and at least once a quarter."""


class Learner:
    """Estimates each component's life, as the service would, starting from the file's.

    With no `world` those are true, so each scale is first made wrong by half.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        components = layout.fleet.components
        errors = [1.0] if layout.fleet.world else [0.5, 1.5]
        factors = layout.random(WRONG_LIVES).permutation(np.resize(errors, len(components)))
        self._assumed = [
            Life(shape=c.shape, scale_hours=c.scale * factor) for c, factor in zip(components, factors, strict=True)
        ]
        self.readings: list[list[WearReading]] = [[] for _ in components]
        """For each component, the last reading of each unit."""
        self._failures = self._jams = 0
        self._records_when_learned, self._week_learned = 0, -LONGEST_WAIT_WEEKS

    @property
    def _records(self) -> int:
        return self._failures + sum(map(len, self.readings))

    def should_learn(self, world: Simulation, failed: list[int]) -> bool:
        """Take in this week's log, and say whether it is time to learn again."""
        self._failures += len(failed)
        self._jams += len(world.jammed)
        has_grown = self._records > (1 + RELEARN_SHARE) * self._records_when_learned
        return has_grown or world.week - self._week_learned >= LONGEST_WAIT_WEEKS

    def call_out_rate(self, world: Simulation) -> float:
        """Per million running hours."""
        return CallOuts(count=self._jams, hours=world.week * self._layout.hours_per_week).rate

    def estimates(self, world: Simulation) -> list[LifeEstimate]:
        """From every life on record and every unit still running. The first units are watched from mid-life."""
        self._records_when_learned, self._week_learned = self._records, world.week
        running = [EndOfLife(part, age, failed=False) for part, age in enumerate(world.age.tolist())]
        part, age, failed = columns(world.history + running)
        first = np.unique(part, return_index=True)[1]
        entry, known = np.zeros(len(age)), np.ones(len(age), bool)
        entry[first], known[first] = world.first_ages, world.first_ages_known
        records = []
        for index, (component, assumed) in enumerate(zip(self._layout.fleet.components, self._assumed, strict=True)):
            own = self._layout.component[part] == index
            evidence = PartEvidence(assumed, age[own], failed[own], entry[own], known[own], self.readings[index])
            records.append(PartRecord(component.name, assumed, evidence))
        return estimate_family(records)
