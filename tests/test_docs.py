"""The manual says what the code does."""

import re
import shlex

import pytest

from tests.conftest import ROOT
from wearwise.catalog.library import build_model
from wearwise.files.documents import parse_document
from wearwise.settings import Settings

PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]}


def anchors(text):
    headings = re.findall(r"^#+ (.+)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)([^)]+)\)", PAGES[page])):
        path = (page.parent / target).resolve() if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(PAGES[path]), f"{target}#{anchor}"
    assert page.name == "README.md" or f"({page.relative_to(ROOT / 'docs')})" in PAGES[ROOT / "docs/README.md"]


def test_every_setting_and_metric_is_described():
    for name in Settings.model_fields:
        assert f"`WEARWISE_{name.upper()}`" in PAGES[ROOT / "docs/integrator/settings.md"]
    source = "".join(path.read_text("utf-8") for top in ("shared", "services") for path in (ROOT / top).rglob("*.py"))
    for metric in re.findall(r'(?:Counter|Gauge|Histogram)\(\s*"(wearwise_\w+)', source):
        assert re.search(f"`{metric}(_total)?`", PAGES[ROOT / "docs/integrator/monitoring.md"])


def test_the_example_service_log_and_model(wearwise, monkeypatch):
    monkeypatch.chdir(ROOT)
    command = re.search(r"^wearwise (check .*)", PAGES[ROOT / "docs/operator/service-log.md"], re.MULTILINE)[1]
    found = wearwise(*shlex.split(command), "--json").json
    assert (len(found["log"]), found["rejected"]) == (6, [])
    model = re.search(r"```yaml\n(.*?)```", PAGES[ROOT / "docs/operator/fleet-file.md"], re.DOTALL)[1]
    assert build_model(parse_document(model.encode(), "page"), "page").part("belt").price == 40
