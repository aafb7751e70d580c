"""Templates, the words and formats that they use, and errors as pages."""

from collections.abc import Callable, Coroutine
from datetime import date, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context as Values
from redis.exceptions import RedisClusterException, RedisError

from wearwise import words
from wearwise.bus.redis_errors import known_cause
from wearwise.catalog.model import without_pocket
from wearwise.errors import InputError
from wearwise.fleet.fleet import Fleet
from wearwise.messages.visits import payback_weeks
from wearwise.notes.reading import in_words
from wearwise.schema import describe
from wearwise.service.web import RETRY_AFTER
from wearwise_reporting.dashboard.locales import Formats, formats_for

STATIC = Path(__file__).parent / "static"

_SAID = {
    "failure": "The failure is recorded, and its visit is planned.",
    "replacement": "The replacement is recorded.",
    "repair": "The repair is recorded. No part counts as renewed.",
    "original": "Recorded as original.",
    "inspection": "The inspection is recorded.",
    "retirement": "The machine is retired, and its jobs are cancelled.",
    "withdrawn": "The entry is withdrawn.",
    "renamed": "The machine is renamed. The Import page can undo that.",
    "moved": "The machine is moved. The Import page can undo that.",
    "replaced": "This is the new machine, and the old one is retired. The Import page can undo that.",
    "deleted": "The machine is deleted. The Import page can undo that.",
    "done": "Saved. Any part that was replaced counts as new from now.",
    "reopened": "Undone, with all that it recorded.",
    "revoked": "The old labels no longer work. Print these in their place.",
    "note": "The note is recorded.",
    "care": "The care is recorded.",
    "corrected": "The row is read anew, and later imports will be too.",
    "priced": "Plans use that price from now on. The Import page can undo that.",
    "alert_confirm": "The failure is recorded, and its visit is planned. The Alerts page can undo that.",
    "alert_dismiss": "The alert is dismissed. The Alerts page can undo that.",
    "alert_snooze": "The alert is snoozed.",
    "alert_reopen": "That is undone.",
    "added": "Added. Add more below, or go on to the plan.",
    "saved": "Saved. The Import page can undo that.",
    "retired": "Saved. A retired machine keeps its history, and gets no more jobs.",
    "plugged": "The plug is on this machine, and its readings count from now on.",
    "counted": "The counts are recorded. The Import page can undo that.",
    "discarded": "Nothing was imported, and the file is deleted.",
    "postpone": "Postponed.",
    "cancel": "Cancelled.",
}
"""What a page may say after a form. The address names one by its key, so that no link can put words on a page."""

_BUILTIN_MODELS = {
    "washer": "Washer, electrically heated",
    "washer_20lb": "Coin washer, 20 lb",
    "washer_40lb": "Coin washer, 40 lb",
    "washer_60lb": "Coin washer, 60 lb",
    "top_loader": "Coin washer, top-loading",
    "dryer": "Dryer, electric",
    "gas_dryer": "Dryer, gas",
    "stacked_dryer": "Dryer, stacked gas pair",
}


@pass_context
def _money(values: Values, amount: float, decimals: int = 0) -> str:
    formats: Formats = values["formats"]
    return formats.money(amount, values["fleet"].settings.currency, decimals)


@pass_context
def _figure(values: Values, value: float, decimals: int = 0) -> str:
    formats: Formats = values["formats"]
    return formats.figure(value, decimals)


@pass_context
def _day(values: Values, day: date) -> str:
    fleet: Fleet = values["fleet"]
    local = day.astimezone(fleet.zone_of()).date() if isinstance(day, datetime) else day
    formats: Formats = values["formats"]
    return "today" if local == fleet.today() else formats.day(local, year=local.year != fleet.today().year)


@pass_context
def _moment(values: Values, time: datetime) -> str:
    local = time.astimezone(values["fleet"].zone_of())
    return f"{_day(values, time)}, {values['formats'].clock(local.time())}"


@pass_context
def _local_day(values: Values, time: datetime, machine: str) -> date:
    fleet: Fleet = values["fleet"]
    return time.astimezone(fleet.zone_of(fleet.machines[machine])).date()


def _span(hours: float, hours_per_week: float) -> str:
    """Running hours as calendar time at a machine's rate of use."""
    return words.duration(hours / hours_per_week)


def _model_name(name: str) -> str:
    return _BUILTIN_MODELS.get(name) or words.spoken(name[:1].upper() + name[1:])


def link(kind: str, name: str = "", **query: object) -> str:
    """The address of a page, with a user's name safely in it."""
    if kind == "site":
        kind, name, query = "site", "", {"name": name, **query}
    path = "/".join(filter(None, (kind, quote(name, safe=""))))
    asked = urlencode({key: value for key, value in query.items() if value})
    return f"/{path}?{asked}" if asked else f"/{path}"


def machine_link(fleet: Fleet, id_: str, **query: object) -> str:
    """The address of a machine's page: its name, and its site if another has that name."""
    machine = fleet.machines.get(id_)
    site = machine.site if machine and fleet.shares_name(machine) else None
    return link("machines", fleet.name_of(id_), site=site, **query)


@pass_context
def _link(values: Values, kind: str, name: str = "", **query: object) -> str:
    """As `link`, but a machine is given by its id."""
    return machine_link(values["fleet"], name, **query) if kind == "machines" else link(kind, name, **query)


@pass_context
def _name(values: Values, id_: str) -> str:
    fleet: Fleet = values["fleet"]
    return fleet.name_of(id_)


_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals["link"] = _link
_TEMPLATES.filters |= {
    "name": _name,
    "model_name": _model_name,
    "local_day": _local_day,
    "in_words": in_words,
    "without_pocket": without_pocket,
    "money": _money,
    "day": _day,
    "moment": _moment,
    "span": _span,
    "duration": words.duration,
    "payback": payback_weeks,
    "spoken": words.spoken,
    "percent": words.percent,
    "counted": words.counted,
    "figure": _figure,
    "sentence": lambda text: text[:1].upper() + text[1:],
}


def formats_of(request: Request, fleet: Fleet) -> Formats:
    return formats_for(fleet.settings.locale, request.headers.get("accept-language", ""))


def page(request: Request, template: str, fleet: Fleet, status: int = 200, **values: Any) -> HTMLResponse:
    access = request.app.state.access
    role = access.role(request)
    # Babel keeps each locale that it has loaded, so a stranger's browser does not get to ask for one.
    formats = formats_of(request, fleet) if role else Formats()
    return HTMLResponse(
        _TEMPLATES.get_template(template).render(
            fleet=fleet,
            formats=formats,
            path=request.url.path,
            said=_SAID.get(request.query_params.get("said", "")),
            may_read=access.has_role(request, "viewer"),
            may_work=access.has_role(request, "technician"),
            may_write=role == "operator",
            signed_in=role is not None and not access.tokens.is_open,
            **values,
        ),
        status,
    )


def public_page(template: str, status: int, **values: Any) -> HTMLResponse:
    """Render a template that anyone may see. It is given only `values`: no fleet, no role and no locale."""
    return HTMLResponse(_TEMPLATES.get_template(template).render(**values), status)


def see(address: str) -> RedirectResponse:
    return RedirectResponse(address, 303)


class PageRoute(APIRoute):
    """A route whose faults are pages, and not JSON."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_as_page(request: Request) -> Response:
            try:
                return await handle(request)
            except InputError as error:
                status, message = error.http_status, str(error)
            except RequestValidationError as error:
                status, message = 400, describe(error.errors()[0])
            except HTTPException as error:
                if error.status_code == 401:
                    return see("/sign-in")
                status, message = error.status_code, error.detail
            except (RedisError, RedisClusterException) as error:
                status, message = 503, _outage_message(request, error)
            response = self.problem_page(request, status, message)
            if status == 503:
                response.headers.update(RETRY_AFTER)
            return response

        return handle_as_page

    def problem_page(self, request: Request, status: int, message: str) -> Response:
        """Render the page that says why a request was refused."""
        return page(request, "problem.html", Fleet(), status, message=message)


def _outage_message(request: Request, error: Exception) -> str:
    """Say that Redis is out. The cause may name its rules or a path, so only those who have signed in get it."""
    state = request.app.state
    if state.access.role(request) and (cause := known_cause(error, state.bus.settings)):
        return cause
    return "The store cannot be reached just now. Try again in a moment."
