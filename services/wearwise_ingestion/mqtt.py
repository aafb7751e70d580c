"""Readings from an MQTT broker, acknowledged only once Redis holds them."""

import asyncio
import ssl
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any
from urllib.parse import unquote, urlsplit

import structlog
import zmqtt
from faststream import AckPolicy, StreamMessage
from faststream.mqtt import MQTTBroker
from faststream.security import BaseSecurity, SASLPlaintext
from prometheus_client import Counter, Gauge

from wearwise.bus.bus import outlasting_outages
from wearwise.bus.fleet_log import FleetLog
from wearwise.errors import InputError
from wearwise.logs import new_correlation_id
from wearwise.settings import Settings
from wearwise_ingestion.intake import Intake
from wearwise_ingestion.outlet import Outlet

MAX_PAYLOAD_BYTES = 2**20

_WAITING_MESSAGES = 2000
_FULL_BATCH = 500
_TURNS_PER_MESSAGE = 8
"""Of the event loop: more than the client takes to pass on one message."""
_RETRY_SECONDS = 1

_CONNECTED = Gauge("wearwise_mqtt_connected", "Whether the MQTT broker is connected.")
_IGNORED = Counter("wearwise_mqtt_ignored", "MQTT messages in no known format, or too large.")

log = structlog.get_logger()


class MqttSource:
    """QoS 1 in a persistent session. Whatever arrives while one batch is being stored makes the next."""

    def __init__(self, settings: Settings, fleet_log: FleetLog, outlet: Outlet) -> None:
        self._settings = settings
        self._url, self._security = _address(settings)
        self._fleet_log = fleet_log
        self._outlet = outlet
        self._waiting: asyncio.Queue[tuple[zmqtt.Message, datetime]] = asyncio.Queue(_WAITING_MESSAGES)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._store())
            while True:
                try:
                    await self._stay_connected()
                except (OSError, zmqtt.MQTTError) as error:
                    log.warning("no connection to the MQTT broker", broker=self._url, error=repr(error))
                await asyncio.sleep(_RETRY_SECONDS)

    async def _stay_connected(self) -> None:
        broker = MQTTBroker(
            self._url,
            client_id=self._settings.mqtt_client_id,
            clean_session=False,
            version="3.1.1",
            reconnect=zmqtt.ReconnectConfig(enabled=False),
            mqtt_connect_timeout=5,
            session_replay_buffer_size=0,
            security=self._security,
            apply_types=False,
            logger=None,
            graceful_timeout=0.1,
        )
        for topic in self._settings.mqtt_topics.split(","):
            subscriber = broker.subscriber(
                topic.strip(), qos=zmqtt.QoS.AT_LEAST_ONCE, ack_policy=AckPolicy.MANUAL, decoder=_raw, no_reply=True
            )
            subscriber(self._receive)
        client = await broker.connect()
        try:
            await broker.start()
            log.info("connected to the MQTT broker", broker=self._url)
            _CONNECTED.set(1)
            while True:
                await asyncio.sleep(_RETRY_SECONDS / 4)
                _ = broker.connection_info  # It raises once the connection is lost.
        finally:
            _CONNECTED.set(0)
            # Stopping while connected would unsubscribe, and the broker would then keep nothing for the session.
            with suppress(OSError, zmqtt.MQTTError):
                await client.disconnect()
            await broker.stop()

    async def _receive(self, message: zmqtt.Message) -> None:
        await self._waiting.put((message, datetime.now(UTC)))

    async def _store(self) -> None:
        while True:
            batch = [await self._waiting.get()]
            while await outlasting_outages(self._outlet.refusal):  # noqa: ASYNC110
                await asyncio.sleep(_RETRY_SECONDS)
            await self._gather()
            batch += [self._waiting.get_nowait() for _ in range(self._waiting.qsize())]
            intake = Intake(await outlasting_outages(self._fleet_log.current), batch[-1][1])
            for message, received in batch:
                fits = len(message.payload) <= MAX_PAYLOAD_BYTES
                if not (fits and intake.message(message.topic, message.payload, received, retained=message.retain)):
                    _IGNORED.inc()
            if intake.reading_count or intake.events or intake.rejections:
                await outlasting_outages(partial(self._outlet.publish, intake, "mqtt", new_correlation_id()))
            for message, _ in batch:
                with suppress(OSError, zmqtt.MQTTError):  # The broker will send it again.
                    await message.ack()

    async def _gather(self) -> None:
        """Let the client pass on what it has already received: a batch costs much the same whatever its size."""
        seen = -1
        while seen < self._waiting.qsize() < _FULL_BATCH:
            seen = self._waiting.qsize()
            for _ in range(_TURNS_PER_MESSAGE):
                await asyncio.sleep(0)


async def _raw(message: StreamMessage[Any]) -> Any:
    return message.raw_message


def _address(settings: Settings) -> tuple[str, BaseSecurity]:
    """The broker's URL with no credentials in it, and those."""
    try:
        parts = urlsplit(settings.mqtt_url.get_secret_value() if settings.mqtt_url else "")
        if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname or parts.port == 0:
            raise ValueError(parts.scheme)
    except ValueError:
        raise InputError(
            "The MQTT URL is not valid. Write it like mqtt://user@host:1883, or mqtts:// for TLS."
        ) from None
    try:
        tls = ssl.create_default_context(cafile=settings.mqtt_ca_file) if parts.scheme == "mqtts" else None
    except OSError as error:
        raise InputError(f"WEARWISE_MQTT_CA_FILE {settings.mqtt_ca_file}: {error}. Name a PEM certificate.") from None
    url = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
    if not parts.username:
        return url, BaseSecurity(tls)
    password = settings.mqtt_password.get_secret_value() if settings.mqtt_password else unquote(parts.password or "")
    return url, SASLPlaintext(unquote(parts.username), password, tls)
