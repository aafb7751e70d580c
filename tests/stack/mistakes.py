"""Mistakes with their corrections, each a run of requests that leaves the results as they would have been."""

from datetime import timedelta
from typing import Any, NamedTuple

from tests import stacks


class Request(NamedTuple):
    """Of ingestion. `answers` are the statuses that show that it has been done."""

    path: str
    body: Any = None
    method: str = "POST"
    answers: tuple[int, ...] = (202,)


def mistakes(chance, machine, readings, start):
    """On one machine, whose true `readings` begin at `start`."""
    name = machine.listed.machine
    runs = (_wrong_unit(name, readings), _wrong_file(name, start), _wrong_log(name, start), _wrong_machine(start))
    requests = []
    for run in chance.sample([*runs, _wrong_name(name, readings)], len(runs) + 1):
        requests += run(f"{chance.getrandbits(64):016x}")
    return requests


def _wrong_unit(name, readings):
    span = {"machine": name, "from": readings[0]["time"], "to": readings[-1]["time"]}
    return lambda id_: [
        Request("readings", [each | {"power_w": each["power_w"] / 1000} for each in readings]),
        Request("readings/withdraw", span | {"id": id_}),
        Request("readings", readings),
        Request("readings/withdraw", span | {"id": id_}),
    ]


def _undone_import(kind, records):
    return lambda id_: [
        Request(f"imports/{id_}", {"kind": kind, "name": "wrong.csv"}, "PUT", (200,)),
        Request(f"{kind}?import={id_}", records),
        Request(f"imports/{id_}/undo"),
    ]


def _wrong_file(name, start):
    return _undone_import("readings", stacks.readings(name, start - timedelta(days=9), 3))


def _wrong_log(name, start):
    return _undone_import("events", [stacks.event(name, "replacement", "belt", start - timedelta(days=30))])


def _wrong_machine(start):
    listed = {"machine": "stray", "site": "Nowhere", "model": "washer", "installed": "2020-01-01"}
    return lambda _: [
        Request("fleet", listed, "PATCH"),
        Request("events", stacks.event("stray", "failure", "belt", start)),
        Request("machines/stray/replace", {"installed": f"{start + timedelta(days=2):%Y-%m-%d}"}),
        Request("machines/stray", None, "DELETE", (202, 404)),
        Request(f"machines/stray (until {start + timedelta(days=2):%Y-%m-%d})", None, "DELETE", (202, 404)),
    ]


def _wrong_name(name, readings):
    return lambda _: [
        Request(f"machines/{name}/rename", {"to": "misnamed"}),
        Request("readings", [each | {"machine": "misnamed"} for each in readings]),
        Request("machines/misnamed/rename", {"to": name}),
    ]
