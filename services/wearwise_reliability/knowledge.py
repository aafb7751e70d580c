"""What the whole fleet's history says of each model's parts. Pure."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache

from pydantic import AwareDatetime, BaseModel

from wearwise.catalog.model import BOARD, MachineModel, Part, without_pocket
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import FleetSettings, midnight
from wearwise.messages.health import Life, LifeEstimate, Spell, WearReading
from wearwise_reliability.board_state import reference_rate
from wearwise_reliability.lives.call_outs import CallOuts
from wearwise_reliability.lives.evidence import PartEvidence
from wearwise_reliability.lives.posterior import PartRecord, estimate, estimate_family
from wearwise_reliability.trade import Occupancy, losses_by_model, lost_shares

SHORTEST_LOG = timedelta(days=14)
"""A new log opens with the faults of the past weeks. Set against its own few hours, they would make any life tiny."""
FAILURES_FOR_A_LIFE = 3
"""Of a part that the model lacks."""
MAX_LOGGED_PARTS = 10


class Evidence(BaseModel):
    """What one machine adds to the fleet's knowledge. `spells` and `readings` are by part."""

    model: str
    first_event: AwareDatetime | None = None
    first_failure: AwareDatetime | None = None
    spells: dict[str, list[Spell]] = {}
    readings: dict[str, list[WearReading]] = {}
    call_outs: CallOuts = CallOuts()
    unlisted_failures: dict[str, int] = {}
    """Of parts that its model lacks."""
    occupancy: Occupancy | None = None


class Knowledge(BaseModel):
    """What has been learned from all machines' evidence. `lives` are by model and then by part."""

    first_event: AwareDatetime | None = None
    first_failure: AwareDatetime | None = None
    lives: dict[str, dict[str, LifeEstimate]] = {}
    call_outs: dict[str, CallOuts] = {}
    """For each model, those of its whole family."""
    logged_parts: dict[str, list[str]] = {}
    lost_shares: dict[str, float] = {}
    """By machine."""
    losses: dict[str, float] = {}
    """By model: the revenue that a breakdown loses, where takings are measured."""

    def lost_share(self, machine: str) -> float:
        """The share of a machine's takings that is lost while it is out of order."""
        return self.lost_shares.get(machine, 1)

    def life(self, model: MachineModel, part: Part) -> LifeEstimate:
        """The part's learned life, or else its assumed one."""
        learned = self.lives.get(model.name, {}).get(part.name)
        return learned or _with_no_history(part.name, assumed_life(model, part), follows_handbook(model, part))

    def with_logged_parts(self, model: MachineModel) -> MachineModel:
        """The model, with the parts that it lacks but whose lives the log supports."""
        listed = {part.name for part in model.parts}
        logged = [_logged_part(name) for name in self.logged_parts.get(model.name, ()) if name not in listed]
        if not logged:
            return model
        return model.model_copy(update={"parts": [*model.parts, *logged]})

    def call_outs_of(self, model: str) -> CallOuts:
        return self.call_outs.get(model) or CallOuts()

    def watched_from(self, settings: FleetSettings, first_reading: datetime | None, now: datetime) -> datetime | None:
        """From when a machine's time with no failure is evidence, and not just a log that nobody kept.

        Unless the operator says, it is from the first failure on record, and for SHORTEST_LOG at least. A machine under
        telemetry counts from when anything at all was first recorded, if that is sooner.
        """
        if settings.failures_recorded_from:
            return midnight(settings.failures_recorded_from)
        starts = []
        if self.first_failure:
            starts.append(min(self.first_failure, now - SHORTEST_LOG))
        if first_reading and self.first_event:
            starts.append(max(first_reading, self.first_event))
        return earliest(starts)


def learn(fleet: Fleet, evidence: Iterable[Evidence]) -> Knowledge:
    """Estimate lives, call-out rates and losses from each machine's evidence. Models of one family learn together."""
    known = list(evidence)
    machines: dict[str, list[Evidence]] = defaultdict(list)
    for machine in known:
        machines[machine.model].append(machine)
    families: dict[str, list[MachineModel]] = defaultdict(list)
    for name in sorted(fleet.models):
        families[fleet.models[name].family].append(fleet.models[name])

    lives: dict[str, dict[str, LifeEstimate]] = {name: {} for name in fleet.models}
    call_outs: dict[str, CallOuts] = {}
    for models in families.values():
        parts = [(model, part) for model in models for part in model.parts]
        estimates = estimate_family([_record(model, part, machines[model.name]) for model, part in parts])
        for (model, part), life in zip(parts, estimates, strict=True):
            lives[model.name][part.name] = life.model_copy(update={"name": part.name})
        each = [machine.call_outs for model in models for machine in machines[model.name]]
        total = CallOuts(count=sum(one.count for one in each), hours=math.fsum(one.hours for one in each))
        call_outs |= {model.name: total for model in models}
    logged_parts = {name: _supported(model, machines[name]) for name, model in fleet.models.items()}
    for name, model in fleet.models.items():
        for logged in logged_parts[name]:
            [life] = estimate_family([_record(model, _logged_part(logged), machines[name])])
            lives[name][logged] = life.model_copy(update={"name": logged})
    in_service = [machine.occupancy for machine in known if machine.occupancy]
    shares = lost_shares(in_service)
    return Knowledge(
        first_event=earliest(machine.first_event for machine in known),
        first_failure=earliest(machine.first_failure for machine in known),
        lives=lives,
        call_outs=call_outs,
        logged_parts=logged_parts,
        lost_shares=shares,
        losses=losses_by_model(in_service, shares),
    )


def follows_handbook(model: MachineModel, part: Part) -> bool:
    """Whether the part is a control board whose failure rate comes from its list of parts."""
    return part.name == BOARD and reference_rate(model.board) > 0


def assumed_life(model: MachineModel, part: Part) -> Life:
    """The part's life before any evidence: the model's own figures, or a constant rate from the handbook."""
    if follows_handbook(model, part):
        return Life(shape=1, scale_hours=1e6 / reference_rate(model.board))
    return Life(shape=part.shape, scale_hours=part.scale_hours)


def earliest(times: Iterable[datetime | None]) -> datetime | None:
    """The first of the times that are not None."""
    return min(filter(None, times), default=None)


def _supported(model: MachineModel, machines: Sequence[Evidence]) -> list[str]:
    """The parts that the model lacks and that have failed often enough. A belt of no known pocket is no new part."""
    failures = sum((Counter(machine.unlisted_failures) for machine in machines), Counter[str]())
    listed = {name for part in model.parts for name in (part.name, without_pocket(part.name))}
    often = [name for name, count in failures.items() if count >= FAILURES_FOR_A_LIFE]
    often = [name for name in often if without_pocket(name) not in listed]
    return sorted(sorted(often, key=lambda name: (-failures[name], name))[:MAX_LOGGED_PARTS])


def _logged_part(name: str) -> Part:
    """Its assumed life is a long one with little wear, which the failures soon overrule."""
    return Part(name=name, shape=1.5, scale_hours=12_000, price=0)


def _record(model: MachineModel, part: Part, machines: Sequence[Evidence]) -> PartRecord:
    assumed, fixed_shape = assumed_life(model, part), follows_handbook(model, part)
    spells = [spell for machine in machines for spell in machine.spells.get(part.name, ())]
    evidence = PartEvidence(
        assumed,
        time=[spell.time for spell in spells],
        event=[spell.event for spell in spells],
        entry=[spell.entry for spell in spells],
        age_known=[spell.age_known or fixed_shape for spell in spells],  # Age makes no difference to a board.
        readings=(reading for machine in machines for reading in machine.readings.get(part.name, ())),
    )
    # Both pockets of a stacked pair learn with the single machines of their family.
    return PartRecord(without_pocket(part.name), assumed, evidence, fixed_shape)


@lru_cache(maxsize=1024)
def _with_no_history(name: str, assumed: Life, fixed_shape: bool) -> LifeEstimate:
    return estimate(name, assumed, [], [], [], fixed_shape=fixed_shape)
