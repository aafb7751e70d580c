"""The reporting service in the test's own process, on a real Redis. The test stands in for the other services."""

import itertools
import re
from contextlib import contextmanager
from datetime import UTC, date, datetime
from html import unescape

import httpx
from anyio.from_thread import start_blocking_portal
from faststream.redis.parser import BinaryMessageFormatV1

from tests.reliability.machines import assessed
from wearwise.bus.bus import connect
from wearwise.bus.dead_letters import DATA_FIELD
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.topics import DECISIONS, EVENTS, HEALTH, VISITS
from wearwise.catalog.library import builtin_model
from wearwise.fleet.machine import Machine
from wearwise.messages.fleet import FleetChanged
from wearwise.messages.health import HealthAssessed
from wearwise.messages.visits import Job, SitePlan, Visit, VisitsPlanned, job_id
from wearwise.service.access import Access
from wearwise.service.runner import Runtime
from wearwise.settings import Settings
from wearwise_reporting.app import wire

ROLES = ("gateway", "viewer", "technician", "operator")
TOKENS = {role: f"the-token-of-the-{role}" for role in ROLES}

_addresses = (f"192.0.2.{number}" for number in itertools.count(1))


class Handlers(dict):
    """Takes the consumer's place, and keeps each topic's handler for the test to call."""

    def subscribe(self, topic, handler, **_):
        self[topic.name] = handler


class Transport(httpx.BaseTransport):
    """Hands each request to the app. No socket is opened; `address` is only what the app takes for the client's."""

    def __init__(self, portal, app, address):
        self._portal, self._asgi = portal, httpx.ASGITransport(app, client=(address, 1))

    def handle_request(self, request):
        async def send():
            reply = await self._asgi.handle_async_request(request)
            return httpx.Response(reply.status_code, headers=reply.headers, content=await reply.aread())

        request.read()
        return self._portal.call(send)


class Service:
    def __init__(self, portal, bus, wire=wire):
        self.call, self.bus, self._portal = portal.call, bus, portal
        self.handlers, self.fleet_log = Handlers(), FleetLog(bus)
        self.app = wire(Runtime("reporting", bus, self.handlers, self.fleet_log))
        self.app.state.access, self.app.state.bus = Access(bus.settings), bus
        self._revisions, self._read_to = itertools.count(1), {}

    def beside(self, wire):
        """Another service, or another replica, on the same store."""
        return Service(self._portal, self.bus, wire)

    def client(self, role=None):
        """With that role's token, and an address of its own."""
        headers = {"Authorization": f"Bearer {TOKENS[role]}"} if role else {}
        transport = Transport(self._portal, self.app, next(_addresses))
        return httpx.Client(transport=transport, base_url="http://localhost", headers=headers, trust_env=False)

    def signed_in(self, role, name=""):
        client = self.client()
        assert client.post("/sign-in", data={"token": TOKENS[role], "name": name}).status_code == 303
        return client

    @property
    def fleet(self):
        return self.call(self.fleet_log.current)

    def change_fleet(self, change):
        async def make(_fleet):
            return change

        self.call(self.fleet_log.edit, make, "test")

    def add(self, site, *names):
        """Washers, each with its report."""
        machines = [Machine(machine=name, site=site, model="washer", installed=date(2023, 1, 2)) for name in names]
        self.change_fleet(FleetChanged(machines=machines, models=[builtin_model("washer")]))
        for name in names:
            self.assess(name)

    def assess(self, machine, events=(), withdrawn=(), **health):
        found = assessed(self.fleet, machine, events)
        message = HealthAssessed(
            revision=next(self._revisions),
            health=found.health.model_copy(update={"events_sent": datetime.now(UTC), **health}),
            history=found.history,
            withdrawn_events=[event.id for event in withdrawn],
        )
        self.call(self.handlers[HEALTH.name], [message])

    def plan(self, site, *jobs, due=None, last_done=None):
        """A plan that knows of all that has happened, with one visit if it has `jobs`. Returns the open order."""
        now, machines = datetime.now(UTC), self.fleet.sites[site]
        urgent = any(each.mends_breakdown for each in jobs)
        visit = Visit(due=due or now.date(), urgent=urgent, fee=90, cost=200, hours=1, saving=0, jobs=list(jobs))
        message = VisitsPlanned(
            revision=next(self._revisions),
            plan=SitePlan(
                site=site,
                as_of=now,
                status="optimal",
                solve_seconds=0,
                visits=[visit] if jobs else [],
                while_you_are_there=[],
            ),
            commitments_revision=self.site_orders(site).commitments_revision,
            events_sent=dict.fromkeys(machines, now),
            last_done=last_done or {},
            in_service=machines,
        )
        self.call(self.handlers[VISITS.name], [message])
        return self.site_orders(site).order

    def site_orders(self, site):
        return self.call(self.app.state.orders.store.of_site, site)

    def new_events(self):
        """Deliver the decisions made so far. Returns the events published since the last call, and those withdrawn."""
        self.call(self.handlers[DECISIONS.name], self.new_messages(DECISIONS))
        messages = self.new_messages(EVENTS)
        return tuple(
            [event for each in messages if bool(each.withdrawn) == withdrawn for event in each.events]
            for withdrawn in (False, True)
        )

    def new_messages(self, topic):
        messages = []
        for stream in self.bus.streams(topic):
            for id_, fields in self.call(
                self.bus.call, ("XRANGE", stream, b"(" + self._read_to.get(stream, b"0"), "+")
            ):
                self._read_to[stream] = id_
                messages.append(topic.message.model_validate_json(BinaryMessageFormatV1.parse(fields[DATA_FIELD])[0]))
        return messages


@contextmanager
def running_service(wire, redis_url, **settings):
    """With a token for each role. Its event loop has a thread of its own."""
    settings = Settings(redis_url=redis_url, **{f"{role}_token": TOKENS[role] for role in ROLES}, **settings)
    with start_blocking_portal() as portal, portal.wrap_async_context_manager(connect(settings)) as bus:
        yield Service(portal, bus, wire)


def reporting_service(redis_url, **settings):
    return running_service(wire, redis_url, **settings)


def job(machine, component="", kind="repair", **more):
    fields = {"model": "washer", "reason": "", "cost": 50, "hours": 1, "saving": 0, **more}
    return Job(id=job_id(machine, component, kind), machine=machine, component=component, kind=kind, **fields)


def text_of(reply):
    """What a page says, on one line."""
    assert reply.status_code < 500
    return " ".join(unescape(re.sub(r"<[^>]*>", "", reply.text)).split())


def links_of(reply):
    return [unescape(address) for address in re.findall(r'<a [^>]*href="([^"#]+)', reply.text)]
