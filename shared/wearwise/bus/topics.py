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
    """Return the partition, from 0, that holds a machine's keys and stream entries."""
    return zlib.crc32(machine.encode()) % PARTITIONS


@dataclass(frozen=True)
class Topic(Generic[M]):
    """A kind of message, and the stream or streams that carry it."""

    name: str
    message: type[M]
    readers: tuple[ServiceName, ...]
    """Its consumer groups."""
    by_machine: bool = False
    """Whether it has a stream for each partition."""
    kept: bool = False
    """Whether its entries stay once they have been read, as a log that is replayed from the start."""
    derived: bool = False
    """Whether a rebuild makes its entries again, so that a backup leaves them out."""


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
