"""The first run's questions, and the page of settings, fees and limits."""

from functools import cache
from typing import Any
from zoneinfo import available_timezones

from fastapi import APIRouter, Request, Response

from wearwise.catalog.costs import FleetCosts
from wearwise.errors import InputError
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.forms import NOT_SAVED, Submission, Submitted, form_page, refusals_shown_on
from wearwise_reporting.dashboard.links import link, redirect
from wearwise_reporting.dashboard.locales import locale_names
from wearwise_reporting.dashboard.rendering import PageRoute, formats_of
from wearwise_reporting.roles import FOR_OPERATORS

_ASKED_FIRST = {
    "currency": "the currency",
    "timezone": "the time zone",
    "labour_per_hour": "the labour rate",
    "repairs_by": "who does the repairs",
}
_SETTINGS = (
    *("currency", "timezone", "locale", "offline_after_hours", "failures_recorded_from"),
    *("inspections", "board_repairs", "overhauls"),
)

router = APIRouter(route_class=PageRoute, dependencies=FOR_OPERATORS)


async def first_run(request: Request, context: Context) -> Response:
    """Answer for the home page while the fleet has no machine: with the first questions, and then with adding some."""
    if context.fleet.settings.costs.repairs_by and request.app.state.access.has_role(request, "operator"):
        return redirect(link("fleet/add"))
    return await setup_page(request, context)


@router.get("/setup")
async def setup_page(request: Request, context: Ctx) -> Response:
    return _show(request, "setup.html", context)


@router.post("/setup")
@refusals_shown_on(setup_page)
async def set_up(form: Submitted) -> Response:
    """Save the answers to the first questions, all of which are needed."""
    for name, what in _ASKED_FIRST.items():
        if not form.text(name):
            raise InputError(f"{NOT_SAVED}: {what} is missing. Fill it in.")
    await form.patch("The first settings", settings=_changes(form))
    return redirect(link("fleet/add"))


@router.get("/fleet/settings")
async def settings_page(request: Request, context: Ctx) -> Response:
    return _show(request, "fleet_settings.html", context)


@router.post("/fleet/settings")
@refusals_shown_on(settings_page)
async def save_settings(form: Submitted) -> Response:
    await form.patch("Settings and limits", settings=_changes(form))
    return redirect(link("fleet/settings", said="saved"))


def _show(request: Request, template: str, context: Context) -> Response:
    locales = locale_names(formats_of(request, context.fleet).name)
    return form_page(request, template, context, zones=_zones(), locales=locales)


def _changes(form: Submission) -> dict[str, Any]:
    """Collect only what was edited, so that a fee left as assumed follows the labour rate and who does the work."""
    settings = form.context.fleet.settings
    changes = _edited(form, {name: getattr(settings, name) for name in _SETTINGS})
    if costs := _edited(form, {name: getattr(settings.costs, name) for name in FleetCosts.model_fields}):
        changes["costs"] = costs
    return changes


def _edited(form: Submission, current: dict[str, Any]) -> dict[str, Any]:
    changed = form.changed(current)
    boxes = {name: bool(text) for name, text in changed.items() if isinstance(current[name], bool)}
    return changed | boxes


@cache
def _zones() -> list[str]:
    return ["UTC", *sorted(name for name in available_timezones() if "/" in name and not name.startswith("Etc/"))]
