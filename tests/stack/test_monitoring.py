"""A real Prometheus scrapes the stack, and answers the queries that deploy/ ships."""

import json
import re

import httpx
import pytest
import yaml

from tests.conftest import ROOT
from tests.servers import Server, eventually, free_port, program
from tests.stacks import SERVICES, days_ago, event, readings

DASHBOARD = json.loads((ROOT / "deploy/grafana/dashboards/wearwise.json").read_text())
RULES = yaml.safe_load((ROOT / "deploy/prometheus/alerts.yml").read_text())["groups"][0]["rules"]
QUERIES = [target["expr"] for panel in DASHBOARD["panels"] for target in panel["targets"]] + [r["expr"] for r in RULES]


@pytest.fixture(scope="module")
def query(stack, tmp_path_factory):
    binary, folder, port = program("prometheus"), tmp_path_factory.mktemp("prometheus"), free_port()
    stack.post("readings", [*readings("first", days_ago(1)), {"machine": "stray"}])
    stack.post("events", [event("first", "failure", None, days_ago(1)), event("first", "repair")])
    stack.settle()
    job = {
        "job_name": "wearwise",
        "scrape_interval": "500ms",
        "http_sd_configs": [{"url": f"{stack.reporting}/v1/targets"}],
    }
    (folder / "config.yml").write_text(json.dumps({"scrape_configs": [job]}))
    options = [
        f"--config.file={folder}/config.yml",
        f"--storage.tsdb.path={folder}",
        f"--web.listen-address=127.0.0.1:{port}",
    ]

    def ask(expression):
        response = httpx.get(f"http://127.0.0.1:{port}/api/v1/query", params={"query": expression}, trust_env=False)
        assert response.status_code in (200, 503), response.text
        return [each["metric"] for each in response.json()["data"]["result"]] if response.is_success else []

    with Server([binary, *options], port, folder):
        eventually(lambda: {each["service"] for each in ask("up == 1")} == set(SERVICES), pause=0.3)
        yield ask


def test_it_has_solver_time_for_every_model(query):
    models = {each["model"] for each in query('wearwise_solver_seconds_sum{status=~"optimal|feasible"} > 0')}
    assert models == {"repair", "lifecycle", "replacement", "inspection", "visits"}


def test_every_shipped_query_is_valid_and_names_real_metrics_and_labels(query):
    for expression in QUERIES:
        query(expression)
        labels = {label for group in re.findall(r"by \((.*?)\)", expression) for label in group.split(", ")}
        for metric in re.findall(r"wearwise_\w+", expression):
            series = query(metric)
            assert series, f"{metric} is not exported"
            assert labels <= series[0].keys()
