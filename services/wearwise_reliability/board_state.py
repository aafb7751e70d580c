"""One machine's control board: how old each of its parts is, and how hard it has been worked. Pure."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from wearwise.catalog.board import Board
from wearwise.catalog.model import BOARD
from wearwise.messages.events import Event
from wearwise.messages.health import BoardPartHealth
from wearwise_reliability.handbook.exposure import board_rate, mean_rates
from wearwise_reliability.usage.timeline import Exposure, Timeline

_PRESENT = timedelta(days=30)
"""The board's present stress is that of its last month of readings."""


def reference_rate(board: Board) -> float:
    """Failures of the whole board per million hours, at the conditions that its parts list states."""
    return board_rate(board, mean_rates(board, ()))


class BoardState:
    """The stress that a machine's `timeline` has put on its board, against the board's reference conditions."""

    def __init__(self, board: Board, timeline: Timeline) -> None:
        self._board, self._timeline = board, timeline
        self._reference = reference_rate(board)
        self._since: dict[datetime | None, tuple[float, dict[str, float]]] = {}

    def pace(self) -> float:
        """How many times faster than at the reference conditions the board is ageing now."""
        measured = []
        if last := self._timeline.last_reading:
            recent = self._timeline.exposure(last - _PRESENT)
            measured = [each for each in recent if each != Exposure(each.hours, None, None, None)]
        return board_rate(self._board, mean_rates(self._board, measured)) / self._reference

    def equivalent_hours_at(self, time: datetime) -> float:
        """The hours at reference conditions that would have aged a board as much as this machine's life to `time`."""
        (total, rates), (later, later_rates) = self._worked(None), self._worked(time)
        hazard = total * board_rate(self._board, rates) - later * board_rate(self._board, later_rates)
        return max(hazard, 0) / self._reference

    def parts(
        self, fitted: datetime | None, events: Sequence[Event], calibration: float, age_hours: float
    ) -> list[BoardPartHealth]:
        """The board `fitted` then, after its repairs. `calibration` is the factor that the fleet has taught.

        `age_hours` is the board's expected age. Where `fitted` is not on record, that is less than the machine's.
        """
        repairs = board_repairs(events, fitted)
        if fitted:
            board_hours = self._worked(fitted)[0]
        else:  # It is at least as old as its oldest repair.
            board_hours = max([age_hours, *(self._worked(event.time)[0] for event in repairs)])
        groups = []
        for part in self._board.parts:
            units = [fitted] * part.count
            for event in repairs:
                if event.component == f"{BOARD}/{part.name}":
                    renewed = min(event.count or part.count, part.count)
                    units = units[renewed:] + [event.time] * renewed
            for since, count in Counter(units).items():
                hours, rates = self._worked(since)
                if since == fitted:
                    hours = board_hours
                groups.append(
                    BoardPartHealth(
                        name=part.name,
                        count=count,
                        price=part.price,
                        operating_hours=hours,
                        failure_rate=rates[part.name] * calibration,
                        fitted_hours=max(board_hours - hours, 0),
                    )
                )
        return groups

    def _worked(self, since: datetime | None) -> tuple[float, dict[str, float]]:
        """The hours run since then, and each part's mean rate over them."""
        if since not in self._since:
            exposure = self._timeline.exposure(since)
            self._since[since] = (sum(each.hours for each in exposure), mean_rates(self._board, exposure))
        return self._since[since]


def board_repairs(events: Iterable[Event], since: datetime | None = None) -> list[Event]:
    """Of `events`, the replacements of parts on the board."""
    on_board = (event for event in events if (event.component or "").startswith(f"{BOARD}/"))
    return [event for event in on_board if since is None or event.time >= since]
