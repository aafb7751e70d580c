"""Who may do what, on every route that the two public services have."""

import re
from fnmatch import fnmatchcase

import pytest
from fastapi.routing import iter_route_contexts

from tests.reliability.machines import NOW, happened
from tests.reporting.in_process import ROLES, TOKENS, text_of
from wearwise.service.access import SESSION_COOKIE
from wearwise_ingestion.app import wire as wire_ingestion
from wearwise_reporting.dashboard.session import WRONG_TOKENS

ANYONE, OPERATORS = {None, *ROLES}, {"operator"}
TECHNICIANS, GATEWAYS = {"technician", "operator"}, {"gateway", "operator"}
READERS = {"viewer", *TECHNICIANS}

OF_BOTH = {"GET /healthz": ANYONE, "GET /openapi.json": ANYONE}
EXCEPTIONS = {
    "ingestion": {
        **OF_BOTH,
        **{f"POST /v1/{kind}": GATEWAYS for kind in ("readings", "senml", "cycles", "counts", "statuses")},
        "POST /v1/events": GATEWAYS | TECHNICIANS,
        "PUT /v1/imports/{id}": GATEWAYS,
    },
    "reporting": {
        **OF_BOTH,
        **dict.fromkeys(("* /sign-in", "POST /sign-out", "* /report/{code}"), ANYONE),
        **dict.fromkeys(("POST /events", "POST /inspections", "POST /withdrawals", "POST /care"), TECHNICIANS),
        **dict.fromkeys(("POST /work-orders/{id_}", "POST /work-orders/{id_}/undo", "GET /labels"), TECHNICIANS),
        **{f"POST /v1/work-orders/{{id}}/{action}": TECHNICIANS for action in ("done", "wait", "reopen")},
        **dict.fromkeys(("POST /alerts/{*}", "POST /v1/alerts/{*}/*"), TECHNICIANS),
    },
}
"""Any other GET is for READERS, and any other change for OPERATORS. A new route needs a line only to differ."""
OPERATORS_PAGES = ("GET /fleet*", "GET /import/*", "GET /setup*", "GET /v1/uploads/*")
"""These are steps of a change, so they may be closed to those who cannot make it."""


def routes_of(service):
    for route in iter_route_contexts(service.app.routes):
        for method in sorted((route.methods or set()) - {"HEAD"}):
            yield method, route.path


def is_let_in(client, method, path):
    reply = client.request(method, re.sub(r"\{.*?\}", "0" * 16, path))
    assert reply.status_code < 500, (method, path)
    sent_to_sign_in = reply.headers.get("location") == "/sign-in" and path != "/sign-out"
    return not (sent_to_sign_in or (reply.status_code in (401, 403) and path != "/sign-in"))


@pytest.fixture(scope="module")
def ingestion(reporting):
    return reporting.beside(wire_ingestion)


@pytest.mark.parametrize(("name", "at_least"), [("ingestion", 20), ("reporting", 60)])
def test_every_route_lets_in_just_its_roles(request, name, at_least):
    service = request.getfixturevalue(name)
    clients = {role: service.client(role) for role in (None, *ROLES)}
    routes, wrong = list(routes_of(service)), {}
    for method, path in routes:
        route = f"{method} {path}"
        usual = READERS if method == "GET" else OPERATORS
        expected = next((roles for each, roles in EXCEPTIONS[name].items() if fnmatchcase(route, each)), usual)
        let_in = {role for role, client in clients.items() if is_let_in(client, method, path)}
        is_closed_form = let_in == OPERATORS and any(fnmatchcase(route, each) for each in OPERATORS_PAGES)
        if let_in != expected and not is_closed_form:
            wrong[route] = let_in
    assert wrong == {}
    assert len(routes) >= at_least


def test_a_session_has_its_tokens_role_and_a_name_that_cannot_be_changed(reporting):
    reporting.add("Names", "n-1")
    client = reporting.signed_in("technician", "Zoë; A.\n")
    assert client.post("/events", data={"machine": "n-1", "kind": "failure"}).status_code == 303
    [[failure], _] = reporting.new_events()
    assert (failure.component, failure.by) == (None, "Zoë; A.")
    assert client.post("/events", data={"machine": "n-1", "kind": "retirement"}).status_code == 403
    renamed = client.cookies[SESSION_COOKIE].replace("Zo%", "Jo%")
    assert reporting.client().get("/v1/sites", headers={"Cookie": f"{SESSION_COOKIE}={renamed}"}).status_code == 401


def test_a_technician_withdraws_only_their_own_entries(reporting):
    reporting.add("Own", "o-1")
    own, other = (happened("note", None, NOW, "o-1").model_copy(update={"by": by, "note": by}) for by in ("Al", "Bo"))
    reporting.assess("o-1", [own, other])
    client = reporting.signed_in("technician", "Al")
    replies = [client.post("/withdrawals", data={"machine": "o-1", "event": each.id}) for each in (own, other)]
    assert [reply.status_code for reply in replies] == [303, 403]
    assert reporting.new_events() == ([], [own])


def test_a_technicians_events_say_who_sent_them_and_retire_nothing(reporting, ingestion):
    reporting.add("Api", "a-1")
    events = [{"machine": "a-1", "time": "2025-01-01T10:00:00Z", "kind": kind} for kind in ("failure", "Scrapped")]
    assert [ingestion.client("technician").post("/v1/events", json=each).status_code for each in events] == [202, 403]
    assert [(each.kind, each.by) for each in reporting.new_events()[0]] == [("failure", "technician")]


def test_wrong_tokens_lock_out_their_address_alone_and_right_ones_do_not_count(reporting):
    client = reporting.client()

    def attempt(token):
        return client.post("/sign-in", data={"token": token})

    for _ in range(WRONG_TOKENS.count):
        assert (attempt(TOKENS["viewer"]).status_code, attempt("wrong").status_code) == (303, 401)
    refused = attempt(TOKENS["operator"])
    assert (refused.status_code, "set-cookie" in refused.headers) == (429, False)
    assert 0 < int(refused.headers["Retry-After"]) <= WRONG_TOKENS.seconds
    assert "Try again in 15 min" in text_of(refused)
    assert reporting.signed_in("operator").get("/").status_code == 200
