"""Every stream and work queue, in the order that work flows through them."""

import zlib
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from wearwise.messages.alerts import AlertsFound
from wearwise.messages.capital import CapitalPlanned
from wearwise.messages.events import EventsRecorded
from wearwise.messages.fleet import FleetChanged
from wearwise.messages.health import HealthAssessed, LivesEstimated
from wearwise.messages.plans import MachinePlanned, PoliciesPlanned
from wearwise.messages.readings import GatewayEntry, InputRejected, ReadingsReceived
from wearwise.messages.use import UseReceived
from wearwise.messages.visits import SiteCommitted, VisitsPlanned, WorkDecided
from wearwise.settings import ServiceName

PARTITIONS = 8
"""Part of the stored format: a machine's keys and streams are found by it."""

M = TypeVar("M", bound=BaseModel)


def partition_of(machine: str) -> int:
    return zlib.crc32(machine.encode()) % PARTITIONS


@dataclass(frozen=True)
class Topic(Generic[M]):
    """`readers` are its consumer groups. One `by_machine` has a stream a partition; one `kept` is never trimmed.

    The entries of a `derived` one are made again by a rebuild, so a backup leaves them out.
    """

    name: str
    message: type[M]
    readers: tuple[ServiceName, ...]
    by_machine: bool = False
    kept: bool = False
    derived: bool = False


FLEET = Topic("fleet", FleetChanged, ("reliability", "optimization"), kept=True)
GATEWAY = Topic("gateway", GatewayEntry, ("ingestion",))
DECISIONS = Topic("decisions", WorkDecided, ("reporting",))
READINGS = Topic("readings", ReadingsReceived, ("reliability",), by_machine=True)
USE = Topic("use", UseReceived, ("reliability",), by_machine=True)
EVENTS = Topic("events", EventsRecorded, ("reliability",), by_machine=True)
HEALTH = Topic("health", HealthAssessed, ("optimization", "reporting"), by_machine=True, derived=True)
ALERTS = Topic("alerts", AlertsFound, ("reporting",), derived=True)
LIVES = Topic("lives", LivesEstimated, ("optimization", "reporting"), derived=True)
COMMITMENTS = Topic("commitments", SiteCommitted, ("optimization",), derived=True)
PLANS = Topic("plans", MachinePlanned, ("reporting",), by_machine=True, derived=True)
POLICIES = Topic("policies", PoliciesPlanned, ("reporting",), derived=True)
VISITS = Topic("visits", VisitsPlanned, ("reporting",), derived=True)
CAPITAL = Topic("capital", CapitalPlanned, ("reporting",), derived=True)
REJECTIONS = Topic("rejections", InputRejected, ("reporting",), derived=True)

TOPICS: tuple[Topic[Any], ...] = (
    *(FLEET, GATEWAY, DECISIONS, READINGS, USE, EVENTS, HEALTH, ALERTS),
    *(LIVES, COMMITMENTS, PLANS, POLICIES, VISITS, CAPITAL, REJECTIONS),
)

QUEUES = ("assess", "alerts", "learn", "policies", "advice", "life-cycles", "capital", "site-visits", "fleet-visits")
"""The queues of coalesced work that stand between accepted input and the reports."""
