"""What deploy/ and docker-compose.yml say, checked by the tools that will read them. No image is built."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import kubernetes_validate
import pytest
import yaml

from tests.conftest import ROOT
from tests.servers import Server, Wire, embedded_redis, eventually, free_port, program
from tests.stacks import SERVICES, Api, event
from wearwise.settings import Settings

BIN = Path(sys.executable).parent
SECRETS = {
    f"WEARWISE_{name}": f"secret-of-{name.lower()}"
    for name in ("REDIS_PASSWORD", "OPERATOR_TOKEN", "GATEWAY_TOKEN", "VIEWER_TOKEN")
}


def compose(secrets):
    options = ["--env-file", os.devnull, "--profile", "*"]
    command = [program("docker-compose"), *options, "config", "--format", "json"]
    return subprocess.run(command, cwd=ROOT, env={"PATH": os.defpath, **secrets}, capture_output=True, text=True)


@pytest.fixture(scope="module")
def config():
    result = compose(SECRETS)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["services"]


@pytest.fixture(scope="module")
def deployed(config, tmp_path_factory):
    """Each service from Compose's command and variables. Its addresses are on loopback, and its solvers stay up."""
    folder = tmp_path_factory.mktemp("compose")
    with ExitStack() as held:
        store = held.enter_context(embedded_redis(folder, "--requirepass", SECRETS["WEARWISE_REDIS_PASSWORD"]))
        wire, servers = held.enter_context(Wire(store.port)), {}
        for name in SERVICES:
            port, (command, *words) = free_port(), config[name]["command"]
            addresses = {"WEARWISE_PORT": str(port), "WEARWISE_HOST": "127.0.0.1"}
            addresses["WEARWISE_REDIS_URL"] = f"redis://127.0.0.1:{wire.port}"
            addresses["WEARWISE_SOLVER_IDLE_SECONDS"] = "600"
            servers[name] = Server([BIN / command, *words], port, folder, config[name]["environment"] | addresses)
            held.callback(servers[name].start(wait=False).kill)
        urls = {name: f"http://127.0.0.1:{server.wait().port}" for name, server in servers.items()}
        api = Api(urls["ingestion"], urls["reporting"], SECRETS["WEARWISE_OPERATOR_TOKEN"])
        api.servers, api.urls, api.wire = servers, urls, wire
        yield api


def test_compose_needs_its_secrets_and_keeps_extras_in_profiles(config):
    assert "set it in .env" in compose({}).stderr
    assert {name for name, each in config.items() if "profiles" not in each} == {"redis", *SERVICES}
    assert all("healthcheck" in each for name, each in config.items() if name != "simulator")
    variables = {variable for name in SERVICES for variable in config[name]["environment"]}
    assert variables <= {f"WEARWISE_{name.upper()}" for name in Settings.model_fields}


def test_no_two_builds_write_one_image_name(config):
    names = [each.get("image", name) for name, each in config.items() if "build" in each]
    assert len(set(names)) == len(names) > len(SERVICES)


def test_the_backup_recipes_write_a_backup_that_passes_their_health_check(config, deployed, tmp_path):
    job = next(yaml.safe_load_all((ROOT / "deploy/kubernetes/backup.yaml").read_text()))
    [container] = job["spec"]["jobTemplate"]["spec"]["template"]["spec"]["containers"]
    loop, check = config["backup"]["command"][-1], config["backup"]["healthcheck"]["test"][-1]
    assert " ".join(container["command"]) in loop
    variables = {"WEARWISE_REDIS_URL": f"redis://127.0.0.1:{deployed.wire.port}", "PATH": f"{BIN}:{os.defpath}"}

    def status(script):
        once = script.replace("/backups", str(tmp_path)).replace("sleep 1d", "exit").replace("sleep 10m", "exit 1")
        return subprocess.run(["sh", "-c", once], env=config["backup"]["environment"] | variables).returncode

    assert [status(check), status(loop), status(check)] == [1, 0, 0]


def test_the_services_pass_their_health_checks_and_take_the_simulators_fleet(config, deployed):
    for name, server in deployed.servers.items():
        _, _, *check = config[name]["healthcheck"]["test"]
        assert subprocess.run([sys.executable, *check], env=server.environment).returncode == 0
    command, *words = (
        word.replace("http://ingestion:8000", deployed.ingestion) for word in config["simulator"]["command"]
    )
    small = ["--days", "1", "--sites", "1", "--machines-per-site", "2"]
    words.remove("--follow")
    subprocess.run([BIN / command, *words, *small], env=config["simulator"]["environment"], check=True)
    deployed.settle()
    assert len(deployed.get("machines")["machines"]) == 2
    assert deployed.get("work-orders")["work_orders"][0]["urgent"]


@pytest.mark.parametrize(
    ("service", "method", "path", "statuses"),
    [
        ("ingestion", "POST", "/v1/readings", (401, 202, 403, 202)),
        ("ingestion", "POST", "/v1/events/withdraw", (401, 403, 403, 202)),
        ("ingestion", "GET", "/v1/fleet", (401, 403, 200, 200)),
        ("reporting", "GET", "/v1/machines", (401, 401, 200, 200)),
        ("reporting", "GET", "/v1/work-orders.ics?key=guess", (401, 401, 200, 200)),
        ("reporting", "POST", "/v1/work-orders/none/done", (401, 401, 403, 404)),
        ("reporting", "GET", "/", (303, 303, 200, 200)),
        ("reporting", "GET", "/no-such-page", (303, 303, 404, 404)),
        ("reliability", "GET", "/metrics", (401, 401, 200, 401)),
        ("reliability", "GET", "/healthz", (200, 200, 200, 200)),
    ],
)
def test_each_token_opens_only_its_own_doors(deployed, service, method, path, statuses):
    """For a wrong token, a gateway's, a viewer's and an operator's. A service knows only the tokens that it needs."""
    tokens = ["x" * 24, *(SECRETS[f"WEARWISE_{role}_TOKEN"] for role in ("GATEWAY", "VIEWER", "OPERATOR"))]
    url, body = deployed.urls[service] + path, "[]" if service == "ingestion" else "{}"
    replies = (
        deployed.http.request(
            method, url, content=body, headers={"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        )
        for token in tokens
    )
    assert tuple(reply.status_code for reply in replies) == statuses


def test_signing_in_to_the_dashboard(deployed):
    with httpx.Client(base_url=deployed.reporting, trust_env=False, follow_redirects=True) as browser:
        assert browser.get("/work-orders").url.path == "/sign-in"
        assert browser.post("/sign-in", data={"token": SECRETS["WEARWISE_GATEWAY_TOKEN"]}).status_code == 401
        assert browser.post("/sign-in", data={"token": SECRETS["WEARWISE_OPERATOR_TOKEN"]}).url.path == "/"
        assert "secret-of" not in str(browser.cookies) + browser.get("/work-orders").text
        form = {"machine": "w-01", "kind": "retirement"}
        assert browser.post("/events", data=form, headers={"Origin": "https://elsewhere.example"}).status_code == 403
        assert browser.post("/sign-out").url.path == "/sign-in"
        assert browser.get("/v1/machines").status_code == 401


def test_a_cut_wire_gives_503_and_then_heals_with_no_secret_in_the_logs(deployed):
    deployed.add("Cut", "c-1")
    deployed.wire.cut()
    refused = deployed.http.post(f"{deployed.ingestion}/v1/events", json=[])
    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "2")
    assert deployed.http.get(f"{deployed.reporting}/healthz").status_code == 503
    deployed.wire.is_cut = False
    eventually(lambda: deployed.http.post(f"{deployed.ingestion}/v1/events", json=[]).status_code == 202)
    deployed.send("events", event("c-1", "failure", "belt"))
    assert deployed.orders("Cut")
    for server in deployed.servers.values():
        assert server.process.poll() is None
        assert "secret-of" not in server.log.read_text()


def test_prometheus_accepts_its_configuration_and_the_alerts_fire_when_they_should():
    for words in ("check config --syntax-only prometheus.yml", "test rules alerts.test.yml"):
        command = [program("promtool"), *words.split()]
        result = subprocess.run(command, cwd=ROOT / "deploy/prometheus", capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr


def test_the_kubernetes_manifests_fit_their_schema():
    folder = ROOT / "deploy/kubernetes"
    names = yaml.safe_load((folder / "kustomization.yaml").read_text())["resources"]
    manifests = [each for name in names for each in yaml.safe_load_all((folder / name).read_text())]
    for manifest in manifests:
        kubernetes_validate.validate(manifest, kubernetes_validate.utils.latest_version(), strict=True)
    assert {each["metadata"]["name"] for each in manifests if each["kind"] == "Deployment"} == set(SERVICES)
