"""The reports and rows that the API and the dashboard show."""

import math
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Literal

from pydantic import AwareDatetime, BaseModel

from wearwise.fleet.fleet import Fleet
from wearwise.messages.events import Event
from wearwise.messages.health import LifeEstimate, MachineHealth, MachineHistory
from wearwise.messages.inspection import InspectionPolicy
from wearwise.messages.plans import Advice, LongView
from wearwise.messages.readings import UnknownTopic, UnmappedDevice
from wearwise.messages.replacement import ReplacementPolicy
from wearwise.messages.use import Trade
from wearwise.messages.visits import SitePlan, Visit, payback_weeks
from wearwise_reporting.orders.order import WorkOrder

State = Literal["broken", "offline", "working", "no_plug", "retired"]


class MachineReport(MachineHealth, Advice, LongView):
    """`offline` is a plug or a status feed that has told of it and then fallen silent."""

    state: State
    offline: bool


class MachineDetail(MachineReport):
    history: MachineHistory


class MachineEvents(BaseModel):
    """The events of a stored MachineHistory, for parsing without the rest."""

    events: list[Event]


def events_by_machine(histories: Mapping[str, bytes]) -> dict[str, list[Event]]:
    """Parse just the events of each stored MachineHistory, by machine id."""
    return {id_: MachineEvents.model_validate_json(history).events for id_, history in histories.items()}


class MachineRow(BaseModel):
    """The fields of a machine's health that lists show. `risk_30d` is the chance that any part fails in 30 days."""

    machine: str
    site: str
    model: str
    retired: bool
    broken: list[str]
    broken_since: AwareDatetime | None
    last_reading: AwareDatetime | None
    risk_30d: float
    riskiest: str
    hours_per_week: float
    warnings: list[str]
    hours_warnings: list[str] = []
    trade: Trade | None = None

    @classmethod
    def of(cls, health: MachineHealth) -> "MachineRow":
        """Summarize a machine's health as a row."""
        parts = health.components
        broken = {part.name: part.broken_since for part in parts if part.broken_since}
        broken |= {fault.component or "out_of_order": fault.since for fault in health.faults}
        return cls(
            **health.model_dump(include={"machine", "site", "model", "last_reading", "hours_per_week", "warnings"}),
            hours_warnings=health.hours_warnings,
            trade=health.trade,
            retired=health.retired is not None,
            broken=list(broken),
            broken_since=min(broken.values(), default=None),
            risk_30d=1 - math.prod(1 - part.risk_30d for part in parts),
            riskiest=max(parts, key=lambda part: part.risk_30d).name,
        )

    def is_offline(self, offline_before: datetime) -> bool:
        """Whether it is in service and has had readings, but none since `offline_before`."""
        return not self.retired and self.last_reading is not None and self.last_reading < offline_before

    def state(self, offline_before: datetime) -> State:
        """Give the first state that fits: retired, broken, offline, working, or else no_plug."""
        if self.retired:
            return "retired"
        if self.broken:
            return "broken"
        if self.is_offline(offline_before):
            return "offline"
        if self.last_reading or self.trade:
            return "working"
        return "no_plug"


def by_site_and_risk(row: MachineRow) -> tuple[str, bool, float]:
    """A sort key: by site, with the riskiest first and the retired last."""
    return row.site, row.retired, -row.risk_30d


class VisitRow(BaseModel):
    """A planned visit as lists show it, with its jobs counted. Money is in the fleet's currency."""

    due: date
    urgent: bool
    cost: float
    saving: float
    jobs: int
    payback_weeks: float | None = None

    @classmethod
    def of(cls, visit: Visit) -> "VisitRow":
        return cls(**visit.model_dump(exclude={"jobs"}), jobs=len(visit.jobs), payback_weeks=payback_weeks(visit.jobs))


class SiteRow(BaseModel):
    """The fields of a site's plan that lists show. `order` is the id of its open work order."""

    site: str
    order: str | None
    order_due: date | None = None
    """One that is under way is due at once."""
    order_urgent: bool = False
    visits: list[VisitRow]
    deferred_jobs: int
    care_tasks: int = 0
    """Of routine care that is due."""

    @classmethod
    def of(cls, plan: SitePlan, order: WorkOrder | None) -> "SiteRow":
        """Summarize a site's plan and its open order as a row."""
        row = cls(
            site=plan.site,
            order=None,
            visits=[VisitRow.of(visit) for visit in plan.visits],
            deferred_jobs=len(plan.deferred),
            care_tasks=len(plan.care),
        )
        if order:
            row.order, row.order_urgent = order.id, order.urgent
            row.order_due = date.min if order.under_way else order.due
        return row


def offline_cutoff(fleet: Fleet) -> datetime:
    """Give the time before which a plug's last reading makes it offline."""
    return fleet.now() - timedelta(hours=fleet.settings.offline_after_hours)


class ModelReport(BaseModel):
    model: str
    mtbf_hours: float
    parts: list[LifeEstimate]
    call_outs: int = 0
    call_out_rate: float = 0
    replacement: ReplacementPolicy | None = None
    inspection: InspectionPolicy | None = None


class RejectionTally(BaseModel):
    kind: str
    count: int
    example: str
    last: AwareDatetime


class DataHealth(BaseModel):
    rejected: list[RejectionTally]
    unmapped_devices: list[UnmappedDevice]
    unknown_topics: list[UnknownTopic] = []
    dead_letters: int
    backlog: dict[str, int]
