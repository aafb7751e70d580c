"""The webhook alone, against receivers on loopback that misbehave."""

import asyncio
import os
import secrets
import ssl
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from structlog.testing import capture_logs

from tests.servers import certificate
from wearwise.bus.bus import connect
from wearwise.bus.dead_letters import DeadLetters
from wearwise.bus.queue import WorkItem
from wearwise.errors import InputError
from wearwise.settings import Settings
from wearwise_reporting.orders import webhook
from wearwise_reporting.orders.order import WorkOrder

NOW = datetime.now(UTC)
ORDER = WorkOrder(id="wo-1", site="Shop", due=NOW.date(), urgent=True, fee=90, jobs=[], opened=NOW)


@pytest.fixture
def call(redis_url, monkeypatch):
    """Makes one call, and gives the fault that was logged, whether a retry waits, and the dead letters."""
    for variable in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(variable)

    async def find(_id):
        return ORDER

    async def scenario(answer, url, variables):
        async def serve(reader, writer):
            try:
                await answer(reader, writer)
            finally:
                writer.close()

        settings = Settings(redis_url=redis_url, prefix=secrets.token_hex(4))
        async with (
            asyncio.timeout(30),
            connect(settings) as bus,
            await asyncio.start_server(serve, "127.0.0.1") as server,
        ):
            port = server.sockets[0].getsockname()[1]
            for name, value in variables.items():
                monkeypatch.setenv(name, value.format(port=port))
            hook = webhook.Webhook(bus, SimpleNamespace(find=find), url.format(port=port))
            with capture_logs() as logs:
                await hook.send([WorkItem(ORDER.id, "", 1)])
            waiting, _ = await bus.call(hook.queue.size_command())
            return logs[0].get("fault") if logs else None, bool(waiting), await DeadLetters(bus).count()

    return lambda answer, url="http://127.0.0.1:{port}/", **variables: asyncio.run(scenario(answer, url, variables))


async def accept(reader, writer):
    await reader.readuntil(b"}}")
    writer.write(b"HTTP/1.1 204 No Content\r\n\r\n")


def test_a_receiver_that_answers_a_byte_at_a_time_is_cut_off(call, monkeypatch):
    async def dribble(_reader, writer):
        writer.write(b"HTTP/1.1 200 OK\r\nX: ")
        for _ in range(1000):
            writer.write(b"x")
            await asyncio.sleep(0.02)

    monkeypatch.setattr(webhook, "TIMEOUT_SECONDS", 0.2)
    assert call(dribble) == ("TimeoutError", True, 0)


def test_a_fault_in_tls_is_retried(call, tmp_path):
    certfile, keyfile = certificate(tmp_path)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certfile, keyfile)

    async def garble(reader, writer):
        plain = writer.transport
        await writer.start_tls(context)
        await reader.readuntil(b"}}")
        plain.write(b"\x17\x03\x03\x00\x20" + bytes(32))  # A record that cannot be decrypted.
        await reader.read()

    assert call(garble, "https://127.0.0.1:{port}/", SSL_CERT_FILE=str(certfile)) == ("SSLError", True, 0)


def test_a_socks_proxy_and_ipv6_in_no_proxy(call):
    async def socks_proxy(reader, writer):
        """Answers for the receiver itself, so its name is never looked up."""
        await reader.readexactly(3)
        writer.write(b"\x05\x00")
        await reader.readuntil(b"hooks.invalid\x00\x50")
        writer.write(b"\x05\x00\x00\x01" + bytes(6))
        await accept(reader, writer)

    variables = {"ALL_PROXY": "socks5://127.0.0.1:{port}", "NO_PROXY": "fd00::/8,[::1]"}
    assert call(socks_proxy, "http://hooks.invalid/", **variables) == (None, False, 0)
    assert call(accept, **variables) == (None, False, 0)


def test_the_last_failure_is_a_dead_letter(call, monkeypatch):
    async def hang_up(*_):
        pass

    monkeypatch.setattr(webhook, "MAX_ATTEMPTS", 1)
    assert call(hang_up)[1:] == (False, 1)


@pytest.mark.parametrize("url", ["hooks.example", "https://", "http://hooks.example:port/", "ftp://hooks.example"])
def test_an_address_that_can_never_work_is_refused_at_the_start(url):
    with pytest.raises(InputError, match="WEARWISE_WEBHOOK_URL"):
        webhook.Webhook(None, None, url)
