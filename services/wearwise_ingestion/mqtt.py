"""Readings from an MQTT broker, acknowledged only once Redis holds them."""

import asyncio
import re
import time
from collections import deque
from contextlib import suppress
from functools import partial
from itertools import islice

import structlog
from paho.mqtt.matcher import MQTTMatcher
from prometheus_client import Counter, Gauge

from wearwise.bus.bus import Bus, retry_during_outage
from wearwise.bus.fleet_log import FleetLog
from wearwise.errors import quoted
from wearwise.logs import new_correlation_id
from wearwise_ingestion.batch import InputBatch
from wearwise_ingestion.mqtt_client import (
    KEEP_ALIVE_SECONDS,
    MqttConnection,
    ReceivedMessage,
    acknowledge,
    mqtt_options,
)
from wearwise_ingestion.publisher import Publisher

MAX_PAYLOAD_BYTES = 2**20
MAX_WAITING_BYTES = 32 * 2**20
"""Of messages received and not yet stored. Past it, the rest wait at the broker."""

_OVERHEAD_BYTES = 400
"""What a waiting message takes in memory, beside its topic and payload."""
_BATCH_MESSAGES = 2000
_SAMPLE_SECONDS = 15
_MOST_SAMPLED = 2000
"""Unknown topics in that time."""
_RETRY_SECONDS = 1
_LAST_STORE_SECONDS = 2
_RECANCEL_SECONDS = 0.1
_SHARED_SUBSCRIPTION = re.compile(r"^\$(share/[^/]+|queue)/")

_CONNECTED = Gauge("wearwise_mqtt_connected", "Whether the MQTT broker is connected, and refuses no topic filter.")
_IGNORED = Counter("wearwise_mqtt_ignored", "MQTT messages in no known format, too large, or on other topics.")

log = structlog.get_logger()


class MqttSource:
    """Takes readings from a broker, at least once.

    One task receives and another stores. Whatever arrives while one batch is being stored makes the next. Under
    backpressure it stops reading, so that messages wait at the broker.
    """

    def __init__(self, bus: Bus, fleet_log: FleetLog, publisher: Publisher) -> None:
        self._bus = bus
        self._fleet_log = fleet_log
        self._publisher = publisher
        self._options = mqtt_options(bus.settings)
        # MQTT cannot list a session's subscriptions, so they are remembered here, to be given up when unwanted.
        self._filters_key = bus.key("mqtt", "ingestion", "filters", self._options.client_id)
        self._wanted = MQTTMatcher()  # type: ignore[no-untyped-call]
        for each in self._options.filters:
            self._wanted[_SHARED_SUBSCRIPTION.sub("", each)] = True
        self._waiting: deque[ReceivedMessage] = deque()
        self._waiting_bytes = 0
        self._sampled: set[int] = set()
        self._sampled_since = time.monotonic()
        self._has_messages = asyncio.Event()
        self._has_room = asyncio.Event()
        self.fault: str | None = None
        """Why readings are not arriving, with the remedy."""

    async def run(self) -> None:
        """Receive and store until cancelled, and reconnect whenever the connection is lost."""
        tasks = [asyncio.create_task(self._keep_storing()), asyncio.create_task(self._keep_connected())]
        try:
            ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            ended.pop().result()
        finally:
            await _cancel(tasks)
            await self._flush_qos_0()

    async def _keep_connected(self) -> None:
        while True:
            await self._until_redis_takes_input()  # Until then, messages are safer at the broker.
            connection = MqttConnection(self._options, await retry_during_outage(self._remember_filters))
            try:
                await connection.open()
                try:
                    await self._receive(connection)
                finally:
                    self._enqueue(connection.close())
            except OSError as error:
                reason = error.strerror or error
                self._report(
                    f"There is no connection to the MQTT broker at {self._options.address}: {reason}. "
                    "Check that it is running, and WEARWISE_MQTT_URL and WEARWISE_MQTT_PASSWORD."
                )
            await asyncio.sleep(_RETRY_SECONDS)

    async def _receive(self, connection: MqttConnection) -> None:
        """Until the connection is lost."""
        while not connection.is_connected:
            self._enqueue(await connection.receive())
        _CONNECTED.set(1)
        self.fault = None
        while connection.refused_filters is None:
            await self._receive_some(connection)
        log.info("connected to the MQTT broker", broker=self._options.address)
        if connection.refused_filters:
            self._report(
                f"The MQTT broker refuses the topics {', '.join(map(quoted, connection.refused_filters))}. "
                "Let wearwise's user read them, or change WEARWISE_MQTT_TOPICS."
            )
        while True:
            await self._receive_some(connection)

    async def _receive_some(self, connection: MqttConnection) -> None:
        """With no room, it reads one message now and then: a lost connection would lose those sent at QoS 0."""
        if self._waiting_bytes >= MAX_WAITING_BYTES:
            self._has_room.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(KEEP_ALIVE_SECONDS / 4):
                    await self._has_room.wait()
        if self._waiting_bytes >= MAX_WAITING_BYTES:
            self._enqueue(await connection.receive(limit=1))
        else:
            self._enqueue(await connection.receive())

    def _report(self, fault: str) -> None:
        _CONNECTED.set(0)
        if fault != self.fault:
            log.warning("readings are not arriving by MQTT", reason=fault)
        self.fault = fault

    async def _remember_filters(self) -> set[str]:
        """Returns all that the session may have. The default is among them, for a session older than this record."""
        await self._bus.redis.hset(self._filters_key, mapping=dict.fromkeys(self._options.filters, ""))
        return {"#", *(each.decode() for each in await self._bus.redis.hkeys(self._filters_key))}

    def _enqueue(self, messages: list[ReceivedMessage]) -> None:
        self._waiting += messages
        self._waiting_bytes += sum(map(_size, messages))
        if messages:
            self._has_messages.set()

    async def _keep_storing(self) -> None:
        while True:
            await self._has_messages.wait()
            await self._until_redis_takes_input()
            messages = list(islice(self._waiting, _BATCH_MESSAGES))
            await self._store(messages)
            acknowledge(messages)
            for _ in messages:
                self._waiting_bytes -= _size(self._waiting.popleft())
            self._has_room.set()
            if not self._waiting:
                self._has_messages.clear()

    async def _until_redis_takes_input(self) -> None:
        while await retry_during_outage(self._publisher.backpressure):  # noqa: ASYNC110
            await asyncio.sleep(_RETRY_SECONDS)

    async def _store(self, messages: list[ReceivedMessage]) -> None:
        batch = self._publisher.new_batch(await retry_during_outage(self._fleet_log.current), messages[-1].received)
        taken = sum(self._add(batch, message) for message in messages)
        _IGNORED.inc(len(messages) - taken)
        if taken or batch.unknown_topics:
            await retry_during_outage(partial(self._publisher.publish, batch, "mqtt", new_correlation_id()))

    def _add(self, batch: InputBatch, message: ReceivedMessage) -> bool:
        if not self._is_wanted(message.topic) or len(message.payload) > MAX_PAYLOAD_BYTES:
            return False
        try:
            is_known = batch.add_message(message.topic, message.payload, message.received, retained=message.retained)
            if not is_known and self._is_due_a_sample(message.topic):
                batch.note_unknown(message.topic, message.payload)
        except Exception:  # Unacknowledged, it would come again at every start, and stop all the others.
            log.exception("an MQTT message could not be read", topic=quoted(message.topic))
            return False
        return is_known

    def _is_wanted(self, topic: str) -> bool:
        if "#" in self._options.filters and not topic.startswith("$"):
            return True
        return any(self._wanted.iter_match(topic))  # type: ignore[no-untyped-call]

    def _is_due_a_sample(self, topic: str) -> bool:
        """Each unknown topic is sampled once in a while, so that a busy broker costs little."""
        if time.monotonic() - self._sampled_since > _SAMPLE_SECONDS:
            self._sampled, self._sampled_since = set(), time.monotonic()
        if hash(topic) in self._sampled or len(self._sampled) >= _MOST_SAMPLED:
            return False
        self._sampled.add(hash(topic))
        return True

    async def _flush_qos_0(self) -> None:
        """On stopping. The broker keeps no copy of a message at QoS 0."""
        if last := [message for message in self._waiting if not message.qos]:
            try:
                async with asyncio.timeout(_LAST_STORE_SECONDS):
                    await self._store(last)
            except TimeoutError:
                log.error("stopped before Redis took some MQTT messages at QoS 0, which are lost", count=len(last))


async def _cancel(tasks: list[asyncio.Task[None]]) -> None:
    """Again and again: in Python 3.11, a cancellation that comes as redis-py finishes a write is lost."""
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=_RECANCEL_SECONDS)


def _size(message: ReceivedMessage) -> int:
    return _OVERHEAD_BYTES + len(message.topic) + len(message.payload)
