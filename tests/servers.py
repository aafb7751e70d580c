"""Real servers for tests and benchmarks, each on a loopback port of its own choosing."""

import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import pytest
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from wearwise_cli.stack.embedded import server_binary


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(check, seconds=60, pause=0.05):
    """The first true result of `check`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, f"gave up waiting after {seconds} s"
        time.sleep(pause)
    return result


def find_program(*names):
    path = os.pathsep.join((os.environ["PATH"], "/usr/sbin", "/usr/libexec/docker/cli-plugins"))
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None)


def program(*names):
    """A system program's path. CI must have it; elsewhere the test is skipped."""
    found = find_program(*names)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


def listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


class Server:
    """A process that serves `port`, and can be killed and started again."""

    def __init__(self, command, port, folder, environment=None):
        self.command, self.port, self.environment = [str(word) for word in command], port, environment
        self.log = Path(folder) / f"{port}.log"

    def start(self, wait=True):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log, env=self.environment)
        return self.wait() if wait else self

    def wait(self):
        eventually(lambda: listening(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


def embedded_redis(folder, *options, binary=None):
    port = free_port()
    folder = Path(folder) / f"redis-{port}"
    folder.mkdir()
    command = [
        binary or server_binary(),
        "--bind",
        "127.0.0.1",
        "--port",
        port,
        "--dir",
        folder,
        "--save",
        "",
        *options,
    ]
    server = Server(command, port, folder)
    server.url = f"redis://127.0.0.1:{port}"
    return server


@cache
def _docker_answers():
    return bool(shutil.which("docker")) and subprocess.run(["docker", "info"], capture_output=True).returncode == 0


@contextmanager
def any_redis(folder):
    """A Redis URL: of a container where a Docker engine answers, else of the embedded server."""
    if _docker_answers():
        from testcontainers.community.redis import RedisContainer

        with RedisContainer("redis:7.4-alpine") as container:
            yield f"redis://{container.get_container_host_ip()}:{container.get_exposed_port(6379)}"
    else:
        with embedded_redis(folder) as server:
            yield server.url


@contextmanager
def redis_cluster(folder):
    """Three nodes that share the slots equally."""
    with ExitStack() as held:
        bus_ports = [free_port() for _ in range(3)]
        options = ("--cluster-enabled", "yes", "--cluster-port")
        nodes = [held.enter_context(embedded_redis(folder, *options, port)) for port in bus_ports]
        clients = [held.enter_context(redis.Redis(port=node.port, retry=Retry(NoBackoff(), 0))) for node in nodes]
        for index, client in enumerate(clients):
            client.execute_command("CLUSTER ADDSLOTSRANGE", index * 16384 // 3, (index + 1) * 16384 // 3 - 1)
            client.execute_command("CLUSTER MEET", "127.0.0.1", nodes[0].port, bus_ports[0])
        eventually(lambda: all(client.execute_command("CLUSTER INFO")["cluster_state"] == "ok" for client in clients))
        yield nodes


def certificate(folder):
    """A self-signed certificate for 127.0.0.1, and its key."""
    paths = Path(folder) / "certificate.pem", Path(folder) / "key.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test".split()  # noqa: SIM905
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", paths[0], "-keyout", paths[1]]
    subprocess.run([program("openssl"), *request, *names], check=True, capture_output=True)
    return paths


def mosquitto(folder, *lines):
    port, config = free_port(), Path(folder) / "mosquitto.conf"
    as_root = ["user root"] if os.geteuid() == 0 else []
    config.write_text("\n".join([*as_root, f"listener {port} 127.0.0.1", "set_tcp_nodelay true", *lines, ""]))
    return Server([program("mosquitto"), "-c", config], port, folder)


def any_mqtt_broker(folder):
    """Mosquitto where it is installed, else amqtt."""
    if find_program("mosquitto"):
        return mosquitto(folder, "allow_anonymous true", "max_inflight_messages 1000", "max_queued_messages 500000")
    port, config = free_port(), Path(folder) / "amqtt.yaml"
    config.write_text(
        f"listeners: {{default: {{type: tcp, bind: '127.0.0.1:{port}'}}}}\n"
        "plugins: {amqtt.plugins.authentication.AnonymousAuthPlugin: {allow_anonymous: true}}\n"
    )
    return Server([Path(sys.executable).with_name("amqtt"), "-c", config], port, folder)


class Wire:
    """Passes TCP through to a port of this machine, and can be cut."""

    def __init__(self, target):
        self._target, self._open, self.is_cut = target, [], False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._open.append(self._listener)
        self.cut()

    def cut(self):
        self.is_cut = True
        while self._open:
            _close(self._open.pop())

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                try:
                    if self.is_cut:
                        raise ConnectionError
                    far = socket.create_connection(("127.0.0.1", self._target))
                except OSError:
                    _close(near)
                    continue
                self._open += (near, far)
                for ends in ((near, far), (far, near)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=_pump, args=ends, daemon=True).start()


def _pump(source, sink):
    with suppress(OSError):
        while data := source.recv(65536):
            sink.sendall(data)
    _close(sink)


def _close(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
