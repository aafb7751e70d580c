"""The history and the outlook of each part of one machine. Pure."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, tzinfo
from functools import partial

from wearwise.catalog.model import MachineModel, Part
from wearwise.lives.board import rate_factor
from wearwise.messages.events import Event
from wearwise.messages.health import BoardPartHealth, LifeEstimate, PartHealth, Spell, WearReading
from wearwise_reliability.board_state import BoardState
from wearwise_reliability.knowledge import Knowledge, assumed_life, follows_handbook
from wearwise_reliability.lives.history import FORGOTTEN, REPAIR_WAIT, PartHistory, part_history
from wearwise_reliability.lives.outlook import part_health
from wearwise_reliability.usage.timeline import Timeline

_NO_SIGN_OF_RUNNING = ("inspection", "original")
"""Kinds of event that may be logged of a machine that stands broken."""


class PartAssessments:
    """Works out each part's `health` up to `until`, and the `spells` and wear `readings` that it adds to the evidence.

    `events` are those that bear on lives, in order. The results are empty until `assess` is called.
    """

    def __init__(
        self, model: MachineModel, timeline: Timeline, events: Sequence[Event], knowledge: Knowledge, until: datetime
    ) -> None:
        self._model, self._timeline, self._events, self._knowledge = model, timeline, events, knowledge
        self._until = until
        self._board = BoardState(model.board, timeline)
        self.board_parts: list[BoardPartHealth] = []
        self.health: list[PartHealth] = []
        self.spells: dict[str, list[Spell]] = {}
        self.readings: dict[str, list[WearReading]] = {}

    def assess(self, watched_from: datetime | None, last_run: datetime | None, zone: tzinfo) -> None:
        """Fill in the results. Failures are on record from `watched_from`, and it last ran on the day `last_run`."""
        by_part = self._events_by_part()
        read = partial(part_history, watched_from=watched_from, as_of=self._until, zone=zone)
        for part in self._model.parts:
            events = by_part[part.name] + self._unlogged_repair(by_part[part.name], last_run)
            history = read(events, self._timeline.hours_at)
            estimate, spells = self._knowledge.life(self._model, part), history.spells
            if follows_handbook(self._model, part):
                spells = spells and read(events, self._board.equivalent_hours_at).spells
                self.health.append(self._assess_board(part, estimate, history))
            else:
                self.health.append(part_health(estimate, history, hours_per_week=self._timeline.hours_per_week))
                if history.readings:
                    self.readings[part.name] = history.readings
            if spells:
                self.spells[part.name] = spells
        if self._model.board.parts and not self.board_parts:  # The model lists no part for the board itself.
            self.board_parts = self._board.parts(None, self._events, 1, self._timeline.total_hours)

    def _assess_board(self, part: Part, estimate: LifeEstimate, history: PartHistory) -> PartHealth:
        """At the measured stress, and less what its repairs have taken off. It also sets `board_parts`."""
        at_pace = partial(part_health, estimate, history, hours_per_week=self._timeline.hours_per_week)
        pace = self._board.pace()
        unrepaired = at_pace(pace=pace)
        calibration = assumed_life(self._model, part).scale_hours / estimate.life.scale_hours
        self.board_parts = self._board.parts(history.renewed, self._events, calibration, unrepaired.age_hours)
        factor = rate_factor(self.board_parts, self._model.board.ageing_share)
        if factor == 1:
            return unrepaired
        return at_pace(pace=pace * factor).model_copy(update={"age_hours": unrepaired.age_hours})

    def _events_by_part(self) -> dict[str, list[Event]]:
        """An overhaul is a replacement of each part that it renews. A `repair` or `original` may be of every part."""
        renews = {overhaul.name: overhaul.parts for overhaul in self._model.life_cycle.overhauls}
        by_part = defaultdict(list)
        for event in self._events:
            if event.kind == "overhaul":
                for part in renews.get(event.component or "", ()):
                    by_part[part].append(event.model_copy(update={"kind": "replacement", "component": part}))
            elif event.kind in ("repair", "original") and not event.component:
                for each in self._model.parts:
                    by_part[each.name].append(event)
            else:
                by_part[event.component or ""].append(event)
        return by_part

    def _unlogged_repair(self, events: Sequence[Event], last_run: datetime | None) -> list[Event]:
        """A failure with no replacement was mended at the time, if the machine has plainly worked since."""
        last = next((event for event in reversed(events) if event.kind not in _NO_SIGN_OF_RUNNING), None)
        if last is None or last.kind != "failure":
            return []
        later = max(event.time for event in self._events if event.kind not in _NO_SIGN_OF_RUNNING) - last.time
        worked = (last_run is not None and last_run - last.time > REPAIR_WAIT) or later > FORGOTTEN
        if not worked:
            return []
        return [last.model_copy(update={"kind": "replacement"})]
