"""What the whole fleet's history says of each model's parts. Pure."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta

from pydantic import AwareDatetime, BaseModel

from wearwise.catalog.model import BOARD, MachineModel, Part
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FleetSettings, midnight
from wearwise.messages.health import Life, LifeEstimate, Spell
from wearwise_reliability.board_state import reference_rate
from wearwise_reliability.lives.posterior import estimate

SHORTEST_LOG = timedelta(days=14)
"""A new log opens with the faults of the past weeks. Set against its own few hours, they would make any life tiny."""


class Evidence(BaseModel):
    """What one machine adds."""

    model: str
    first_event: AwareDatetime | None = None
    first_failure: AwareDatetime | None = None
    spells: dict[str, list[Spell]] = {}


class Knowledge(BaseModel):
    first_event: AwareDatetime | None = None
    first_failure: AwareDatetime | None = None
    lives: dict[str, dict[str, LifeEstimate]] = {}

    def life(self, model: MachineModel, part: Part) -> LifeEstimate:
        return self.lives.get(model.name, {}).get(part.name) or _estimate(model, part, [])

    def watched_from(self, settings: FleetSettings, first_reading: datetime | None, now: datetime) -> datetime | None:
        """From when a machine's time with no failure is evidence, and not just a log that nobody kept.

        Unless the operator says, it is from the first failure on record, and for SHORTEST_LOG at least. A machine under
        telemetry counts from when anything at all was first recorded, if that is sooner.
        """
        if settings.failures_recorded_from:
            return midnight(settings.failures_recorded_from)
        under_watch = max(first_reading, self.first_event) if first_reading and self.first_event else None
        return earliest((self.first_failure and min(self.first_failure, now - SHORTEST_LOG), under_watch))


def learn(fleet: Fleet, evidence: Iterable[Evidence]) -> Knowledge:
    known = list(evidence)
    spells: dict[tuple[str, str], list[Spell]] = defaultdict(list)
    for machine in known:
        for part, lives in machine.spells.items():
            spells[machine.model, part] += lives
    return Knowledge(
        first_event=earliest(machine.first_event for machine in known),
        first_failure=earliest(machine.first_failure for machine in known),
        lives={
            name: {part.name: _estimate(model, part, spells[name, part.name]) for part in model.parts}
            for name, model in fleet.models.items()
        },
    )


def follows_handbook(model: MachineModel, part: Part) -> bool:
    return part.name == BOARD and reference_rate(model.board) > 0


def assumed_life(model: MachineModel, part: Part) -> Life:
    if follows_handbook(model, part):
        return Life(shape=1, scale_hours=1e6 / reference_rate(model.board))
    return Life(shape=part.shape, scale_hours=part.scale_hours)


def earliest(times: Iterable[datetime | None]) -> datetime | None:
    return min(filter(None, times), default=None)


def _estimate(model: MachineModel, part: Part, spells: list[Spell]) -> LifeEstimate:
    columns = ([spell.time for spell in spells], [spell.event for spell in spells], [spell.entry for spell in spells])
    return estimate(part.name, assumed_life(model, part), *columns, fixed_shape=follows_handbook(model, part))
