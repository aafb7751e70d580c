"""Alerts: machines that seem dead or ailing, or that people have reported."""

import hashlib
from datetime import date
from typing import Literal

from pydantic import AwareDatetime

from wearwise.messages.base import Message, Record

AlertState = Literal["open", "snoozed", "confirmed", "dismissed", "cleared"]

BREAKDOWN = "out_of_order"
"""The kind of alert that stands for a failure on record."""
REPORTED = "reported"
"""The kind that people raise. Every other comes from a rule in `wearwise_reliability.alerts.rules`."""


def alert_id(*identity: object) -> str:
    """The same for the same alert, however often it is worked out."""
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:16]


class AlertChart(Record):
    """Bars, oldest first, from `first_day` to `last_day`. Those from place `fault_from` on are the evidence."""

    label: str
    values: list[float]
    fault_from: int
    first_day: date
    last_day: date


class Loss(Record):
    """What an alert costs, in the fleet's currency."""

    takings_per_day: float = 0
    """What a machine that has stopped would usually take."""
    lost_share: float = 1
    """Of those takings: the rest goes to its neighbours."""
    known_until: AwareDatetime | None = None
    """For a suspicion, the end of the records that show it stopped. Later days are not counted."""
    spoiled: float = 0
    """What customers paid for cycles that went wrong."""
    assumed: bool = False
    """Whether the takings are its model's, for want of records with amounts."""


class FaultReport(Record):
    """What one person said is wrong."""

    time: AwareDatetime
    symptom: str
    note: str | None = None
    by: str | None = None


class Alert(Record):
    """`began` is when the fault seems to have started, and `raised` the time in the data when the evidence sufficed.

    `machine` is None for an alert about a whole site.
    """

    id: str
    kind: str
    site: str
    machine: str | None
    began: AwareDatetime
    raised: AwareDatetime
    cleared: AwareDatetime | None = None
    title: str
    reason: str
    causes: list[str] = []
    chart: AlertChart | None = None
    is_suspicion: bool = True
    """Whether a person can confirm it as a failure."""
    is_downtime: bool = False
    """Whether the machine is taken to have been out of use from `began` until `cleared`."""
    loss: Loss | None = None
    lost: float | None = None
    """Takings, so far. Reporting fills in this field and those below."""
    state: AlertState = "open"
    snoozed_until: AwareDatetime | None = None
    by: str | None = None
    """Who confirmed, dismissed or snoozed it."""
    reports: list[FaultReport] = []


class AlertsFound(Message):
    """All of one site's alerts. Of several for one site, the highest `revision` holds."""

    revision: int
    site: str
    alerts: list[Alert]
    first_record: date | None = None
    last_record: date | None = None
    """The UTC days of the site's first and last records of use, if it has any."""
