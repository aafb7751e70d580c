"""One connection to an MQTT broker: Eclipse Paho, driven from the event loop."""

import asyncio
import socket
import ssl
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from wearwise.errors import InputError, quoted
from wearwise.settings import Settings

KEEP_ALIVE_SECONDS = 60

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_MAX_FILTER_BYTES = 65_535
_MESSAGES_PER_READ = 500
"""After this many, the event loop's other tasks get a turn."""
_QUIET_SECONDS = 1
_LINGER_SECONDS, _MOST_LINGERS = 0.003, 30
"""While more messages keep coming within that time, they are gathered, since a batch costs as much as 100 of them."""


@dataclass(frozen=True)
class MqttOptions:
    """How to reach a broker, and the topic `filters` to subscribe to."""

    host: str
    port: int
    tls: ssl.SSLContext | None
    username: str | None
    password: str = field(repr=False)
    client_id: str
    filters: tuple[str, ...]

    @property
    def address(self) -> str:
        return f"{self.host} port {self.port}"


def mqtt_options(settings: Settings) -> MqttOptions:
    """Read them from the settings. Raises InputError for a bad URL, CA file or topic filter."""
    try:
        url = urlsplit(settings.mqtt_url.get_secret_value() if settings.mqtt_url else "")
        if url.scheme not in _DEFAULT_PORTS or not url.hostname or url.port == 0:
            raise ValueError(url.scheme)
        url.hostname.encode("idna")
    except ValueError:
        raise InputError(
            "The MQTT URL is not valid. Write it like mqtt://user@host:1883, or mqtts:// for TLS."
        ) from None
    password = unquote(url.password or "")
    if settings.mqtt_password:
        password = settings.mqtt_password.get_secret_value()
    return MqttOptions(
        host=url.hostname,
        port=url.port or _DEFAULT_PORTS[url.scheme],
        tls=_tls_context(settings) if url.scheme == "mqtts" else None,
        username=unquote(url.username or "") or None,
        password=password,
        client_id=settings.mqtt_client_id,
        filters=_topic_filters(settings.mqtt_topics),
    )


def _tls_context(settings: Settings) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=settings.mqtt_ca_file)
    except OSError as error:
        raise InputError(f"WEARWISE_MQTT_CA_FILE {settings.mqtt_ca_file}: {error}. Name a PEM certificate.") from None


def _topic_filters(listed: str) -> tuple[str, ...]:
    filters = tuple(dict.fromkeys(each.strip() for each in listed.split(",") if each.strip()))
    for each in filters or [listed]:
        if not filters or not _is_topic_filter(each):
            raise InputError(
                f"WEARWISE_MQTT_TOPICS: {quoted(each)} is not a topic filter. A + stands for one whole level and a # "
                "for all the rest, as in tele/+/SENSOR,zigbee2mqtt/#."
            )
    return filters


def _is_topic_filter(text: str) -> bool:
    """By MQTT 3.1.1, section 4.7."""
    levels = text.split("/")
    wildcards_stand_alone = all(level in ("+", "#") or not {"+", "#"} & set(level) for level in levels)
    is_text = text.isprintable() and len(text.encode()) <= _MAX_FILTER_BYTES
    return is_text and wildcards_stand_alone and "#" not in levels[:-1]


class ReceivedMessage(NamedTuple):
    """An MQTT message, with when it was `received` and what is needed to acknowledge it."""

    topic: str
    payload: bytes
    retained: bool
    received: datetime
    qos: int
    packet_id: int
    client: Client

    def acknowledge(self) -> None:
        """Tell the broker that it is stored. Once its connection is lost this does nothing, and it comes again."""
        if self.client.is_connected():
            self.client.ack(self.packet_id, self.qos)


def acknowledge(messages: Sequence[ReceivedMessage]) -> None:
    """Acknowledge the messages. Paho writes each by itself, so TCP_CORK joins them where the system has it."""
    connection = messages[-1].client.socket()
    _set_cork(connection, 1)
    for message in messages:
        message.acknowledge()
    _set_cork(connection, 0)


def _set_cork(connection: object, value: int) -> None:
    if isinstance(connection, socket.socket) and hasattr(socket, "TCP_CORK"):
        with suppress(OSError):  # The connection is lost, which its reader will find.
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, value)


class MqttConnection:
    """A persistent session at QoS 1. Nothing is read but in `receive`, so a slow reader holds the broker back."""

    def __init__(self, options: MqttOptions, old_filters: Iterable[str]) -> None:
        """`old_filters` are those that the session may still have, and should give up."""
        self._options = options
        self._old_filters = sorted(set(old_filters) - set(options.filters))
        self._arrived: list[ReceivedMessage] = []
        self._fault = "the connection was lost"
        self.refused_filters: list[str] | None = None
        """None until the broker answers the subscription, which it may do only after all that it has queued."""
        self._client = Client(CallbackAPIVersion.VERSION2, options.client_id, clean_session=False, manual_ack=True)
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message
        if options.tls:
            self._client.tls_set_context(options.tls)
        if options.username:
            self._client.username_pw_set(options.username, options.password)

    @property
    def is_connected(self) -> bool:
        return self._client.is_connected()

    async def open(self) -> None:
        """Raises OSError if the broker cannot be reached."""
        await asyncio.to_thread(self._client.connect, self._options.host, self._options.port, KEEP_ALIVE_SECONDS)
        self._socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    async def receive(self, limit: int = _MESSAGES_PER_READ) -> list[ReceivedMessage]:
        """Up to `limit` messages, or none after a quiet second. Raises ConnectionError once the connection is lost."""
        await self._until_readable()
        for _ in range(_MOST_LINGERS):
            if not self._read(limit) or len(self._arrived) >= limit:
                break
            await asyncio.sleep(_LINGER_SECONDS)
        messages, self._arrived = self._arrived, []
        self._client.loop_misc()
        if self._client.want_write():
            self._client.loop_write()
        return messages

    def close(self) -> list[ReceivedMessage]:
        """Leave the session at the broker, and return the last messages to arrive."""
        self._read(len(self._arrived) + _MESSAGES_PER_READ)
        messages, self._arrived = self._arrived, []
        self._client.disconnect()
        if connection := self._client.socket():
            connection.close()
        return messages

    def _socket(self) -> socket.socket:
        connection = self._client.socket()
        if not isinstance(connection, socket.socket):
            raise ConnectionError(self._fault)
        return connection

    async def _until_readable(self) -> None:
        connection = self._socket()
        if isinstance(connection, ssl.SSLSocket) and connection.pending():
            await asyncio.sleep(0)
            return
        loop, readable = asyncio.get_running_loop(), asyncio.Event()
        # A copy, since a failed acknowledgement closes Paho's socket while this waits.
        with socket.socket(fileno=socket.dup(connection.fileno())) as watched:
            loop.add_reader(watched, readable.set)
            try:
                with suppress(TimeoutError):
                    async with asyncio.timeout(_QUIET_SECONDS):
                        await readable.wait()
            finally:
                loop.remove_reader(watched)

    def _read(self, limit: int) -> int:
        """Read what is there, until `limit` messages have arrived. Returns how many it added."""
        before = len(self._arrived)
        for count in range(before, limit):
            self._client.loop_read()
            if len(self._arrived) <= count:
                break
        return len(self._arrived) - before

    def _on_connect(self, client: Client, _data: Any, flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            self._fault = f"it answers {quoted(reason)}"
            return
        client.subscribe([(each, 1) for each in self._options.filters])
        if self._old_filters and flags.session_present:
            client.unsubscribe(self._old_filters)

    def _on_subscribe(self, _client: Client, _data: Any, _id: int, reasons: list[ReasonCode], _properties: Any) -> None:
        answers = zip(self._options.filters, reasons, strict=False)
        self.refused_filters = [each for each, reason in answers if reason.is_failure]

    def _on_message(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        payload, now = bytes(message.payload), datetime.now(UTC)
        self._arrived.append(ReceivedMessage(topic, payload, message.retain, now, message.qos, message.mid, client))
