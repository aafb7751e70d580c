"""The read models. All but the tallies of rejected input can be made again with `wearwise rebuild`."""

import json
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime, timedelta
from itertools import chain

from wearwise.bus.backlog import backlog
from wearwise.bus.bus import Bus, script
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.latest import Latest, LatestRecords
from wearwise.fleet.fleet import Fleet
from wearwise.messages.capital import CapitalPlan, CapitalPlanned
from wearwise.messages.health import HealthAssessed, LivesEstimated, MachineHistory
from wearwise.messages.plans import Advice, LongView, MachinePlanned, PoliciesPlanned
from wearwise.messages.readings import InputRejected, UnknownTopic, UnmappedDevice
from wearwise.messages.use import Cycle, unpack_cycles
from wearwise.messages.visits import SitePlan
from wearwise.schema import M
from wearwise_reporting.reports import DataHealth, MachineRow, ModelReport, RejectionTally, SiteRow, offline_cutoff

MAX_UNMAPPED_DEVICES = 1000
MAX_UNKNOWN_TOPICS = 200

_WHOLE_FLEET = "fleet"
_STILL_UNREAD = timedelta(minutes=10)
"""A topic that has a rule, and was sampled this lately, is not being read by it."""
_COUNTED_ONCE_FOR_SECONDS = 3600
"""A message that is delivered again within this time is not counted again."""
_METER_BONUS_SECONDS = 86_400
"""A topic that may be a meter's counts as heard this much later, so that it is kept longer."""

# Keeps only the `most` highest in the sorted set `ranks`, and their fields in `hash`.
_TRIM = """
local function trim(hash, ranks, most)
  for _, name in ipairs(redis.call('ZRANGE', ranks, 0, -most - 1)) do
    redis.call('ZREM', ranks, name)
    redis.call('HDEL', hash, name)
  end
end
"""
# KEYS: the message's own mark, the counts, the examples, the devices, and when each device was heard.
_TALLY = f"""{_TRIM}
if not redis.call('SET', KEYS[1], 1, 'NX', 'EX', {_COUNTED_ONCE_FOR_SECONDS}) then return end
local report = cjson.decode(ARGV[1])
for _, each in ipairs(report.rejections) do
  redis.call('HINCRBY', KEYS[2], each.kind, each.count)
  redis.call('HSET', KEYS[3], each.kind, cjson.encode({{example = each.example, last = report.time}}))
end
for i = 3, #ARGV, 3 do
  redis.call(ARGV[i + 2] == '1' and 'HSET' or 'HSETNX', KEYS[4], ARGV[i], ARGV[i + 1])
  redis.call('ZADD', KEYS[5], ARGV[2], ARGV[i])
end
trim(KEYS[4], KEYS[5], {MAX_UNMAPPED_DEVICES})
"""
# KEYS: the topics, and their ranks. ARGV: each topic, its sample and its rank.
_KEEP_TOPICS = f"""{_TRIM}
for i = 1, #ARGV, 3 do
  redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1])
  redis.call('ZADD', KEYS[2], ARGV[i + 2], ARGV[i])
end
trim(KEYS[1], KEYS[2], {MAX_UNKNOWN_TOPICS})
"""
_NO_ADVICE, _NO_LONG_VIEW = Advice().model_dump_json().encode(), LongView().model_dump_json().encode()


class _FleetTable(LatestRecords[M]):
    """A table whose `all` leaves out what the fleet no longer has. `names` lists the rest, in the order wanted."""

    def __init__(
        self, bus: Bus, table: str, kind: type[M], fleet_log: FleetLog, names: Callable[[Fleet], Iterable[str]]
    ) -> None:
        super().__init__(bus, "reporting", table, kind)
        self._fleet_log, self._names = fleet_log, names

    async def all(self) -> dict[str, M]:
        stored = await super().all()
        return {name: stored[name] for name in self._names(await self._fleet_log.current()) if name in stored}


def _has_a_level(device: UnmappedDevice) -> bool:
    return device.power_w is not None or device.current_a is not None


def _rank(topic: UnknownTopic) -> float:
    """Score a topic by when it was last heard, in Unix seconds. Those that score highest are kept."""
    return topic.time.timestamp() + _METER_BONUS_SECONDS * topic.may_be_a_meter


def _is_read(sampled: UnknownTopic, fleet: Fleet) -> bool:
    """Whether the fleet has since named the topic as a device, or got a rule that fits it."""
    if "" in sampled.numbers and fleet.names.matching(sampled.topic):
        return True
    rules = [rule for rule in fleet.settings.sources if rule.wildcards_in(sampled.topic) is not None]
    is_recent = datetime.now(UTC) - sampled.time < _STILL_UNREAD
    return any((rule.path or "") in sampled.numbers or not is_recent for rule in rules)


def _by_name(fleet: Fleet) -> list[str]:
    return sorted(fleet.machines, key=lambda id_: (fleet.machines[id_].name, fleet.machines[id_].site))


class ReadModels:
    """The latest of each report that the other services publish, with a handler for each of their topics."""

    def __init__(self, bus: Bus, fleet_log: FleetLog) -> None:
        self._bus = bus
        self._health = Latest(bus, "reporting", "health")
        self._advice = Latest(bus, "reporting", "advice")
        self._long_views = Latest(bus, "reporting", "long-views")
        self._cycles = Latest(bus, "reporting", "cycles")
        self.rows = _FleetTable(bus, "rows", MachineRow, fleet_log, _by_name)
        self.history = LatestRecords(bus, "reporting", "history", MachineHistory)
        self.plans = LatestRecords(bus, "reporting", "plans", SitePlan)
        self.sites = _FleetTable(bus, "sites", SiteRow, fleet_log, lambda fleet: fleet.sites)
        self._lives = _FleetTable(bus, "lives", LivesEstimated, fleet_log, lambda fleet: sorted(fleet.models))
        self._policies = LatestRecords(bus, "reporting", "policies", PoliciesPlanned)
        self._capital = LatestRecords(bus, "reporting", "capital", CapitalPlan)
        self._topics = [bus.key("input", "reporting", name) for name in ("topics", "topics-heard")]
        self._tallies = [bus.key("input", "reporting", name) for name in ("counts", "examples", "devices", "heard")]

    async def on_health(self, messages: list[HealthAssessed]) -> None:
        """Store each machine's health. Its row goes last, so that having one says that it has the rest."""
        await self._health.put((each.health.machine, each.revision, each.health.model_dump_json()) for each in messages)
        await self.history.put((each.health.machine, each.revision, each.history) for each in messages)
        await self._cycles.put((each.health.machine, each.revision, json.dumps(each.cycles)) for each in messages)
        await self.rows.put((each.health.machine, each.revision, MachineRow.of(each.health)) for each in messages)

    async def on_plans(self, messages: list[MachinePlanned]) -> None:
        """Store each machine's advice and its long view, whichever a message has."""
        await self._advice.put((m.machine, m.revision, m.advice.model_dump_json()) for m in messages if m.advice)
        await self._long_views.put(
            (m.machine, m.revision, m.long_view.model_dump_json()) for m in messages if m.long_view
        )

    async def on_lives(self, messages: list[LivesEstimated]) -> None:
        await self._lives.put((each.model, each.revision, each) for each in messages)

    async def on_policies(self, messages: list[PoliciesPlanned]) -> None:
        await self._policies.put((each.model, each.revision, each) for each in messages)

    async def on_capital(self, messages: list[CapitalPlanned]) -> None:
        await self._capital.put((_WHOLE_FLEET, each.revision, each.plan) for each in messages)

    async def on_rejections(self, messages: list[InputRejected]) -> None:
        """Tally the rejected input, and keep the latest unknown devices and topics.

        A message with only part of a reading does not wipe a device's last known power.
        """
        await self._bus.run(
            script(
                _TALLY,
                [self._bus.key("input", "reporting", "counted", message.id), *self._tallies],
                chain(
                    (message.model_dump_json(include={"time", "rejections"}), message.time.timestamp()),
                    *((each.device, each.model_dump_json(), int(_has_a_level(each))) for each in message.devices),
                ),
            )
            for message in messages
        )
        if topics := [each for message in messages for each in message.topics]:
            entries = chain.from_iterable((each.topic, each.model_dump_json(), _rank(each)) for each in topics)
            await self._bus.call(script(_KEEP_TOPICS, self._topics, entries))

    async def machine_reports(self, rows: Sequence[MachineRow], fleet: Fleet, *, detail: bool = False) -> list[bytes]:
        """Give the JSON of each row's MachineReport, or with `detail` its MachineDetail.

        The stored pieces are joined with no parsing. A machine whose health is not stored is left out.
        """
        names, cutoff = [row.machine for row in rows], offline_cutoff(fleet)
        health, advice, long_views = [await each.get(names) for each in (self._health, self._advice, self._long_views)]
        history = await self.history.json.get(names) if detail else {}
        reports = []
        for row, name in zip(rows, names, strict=True):
            if name in health:
                pieces = [health[name], advice.get(name, _NO_ADVICE), long_views.get(name, _NO_LONG_VIEW)]
                pieces.append(json.dumps({"state": row.state(cutoff), "offline": row.is_offline(cutoff)}).encode())
                if detail:
                    pieces.append(b'{"history":%b}' % history[name])
                reports.append(b"{%b}" % b",".join(piece[1:-1] for piece in pieces))
        return reports

    async def cycles(self, machine: str) -> list[Cycle]:
        """Read a machine's cycles, the oldest first."""
        return unpack_cycles(json.loads(await self._cycles.one(machine) or '""'))

    async def models(self) -> dict[str, ModelReport]:
        """Read each model's estimated lives with its policies, by its name."""
        policies = await self._policies.all()
        reports = {}
        for model, lives in (await self._lives.all()).items():
            planned = policies.get(model) or PoliciesPlanned(revision=0, model=model)
            reports[model] = ModelReport(
                model=model,
                mtbf_hours=lives.mtbf_hours,
                parts=lives.parts,
                call_outs=lives.call_outs,
                call_out_rate=lives.call_out_rate,
                replacement=planned.replacement and planned.replacement.without_tables(),
                inspection=planned.inspection,
            )
        return reports

    async def site_plans(self, fleet: Fleet) -> list[SitePlan]:
        """Read the plan of each site that has one."""
        return list((await self.plans.get(list(fleet.sites))).values())

    async def capital_plan(self) -> CapitalPlan | None:
        return await self._capital.one(_WHOLE_FLEET)

    async def data_health(self, fleet: Fleet) -> DataHealth:
        """Report the rejected input, the devices and topics that the fleet still lacks, and the backlog."""
        keys = (*self._tallies[:3], self._topics[0])
        counts, examples, stored, sampled = await self._bus.run(("HGETALL", key) for key in keys)
        topics = [UnknownTopic.model_validate_json(topic) for topic in sampled.values()]
        devices = [UnmappedDevice.model_validate_json(device) for device in stored.values()]
        tallies = [RejectionTally(kind=kind, count=n, **json.loads(examples[kind])) for kind, n in counts.items()]
        return DataHealth(
            rejected=sorted(tallies, key=lambda tally: -tally.count),
            unmapped_devices=sorted(
                (each for each in devices if not any(map(fleet.names.matching, (each.device, *each.known_as)))),
                key=lambda each: each.device,
            ),
            unknown_topics=sorted(
                (each for each in topics if not _is_read(each, fleet)),
                key=lambda each: (not each.may_be_a_meter, each.topic),
            ),
            dead_letters=await DeadLetters(self._bus).count(),
            backlog=await backlog(self._bus),
        )
