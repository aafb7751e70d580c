"""The prices and parts of each machine model."""

from typing import Any

from fastapi import APIRouter, Request, Response

from wearwise.catalog.assumed_prices import is_new_price_assumed, parts_with_assumed_prices
from wearwise.catalog.model import MachineModel, Part
from wearwise.errors import InputError, NotFoundError, quoted, unknown
from wearwise.fleet.fleet import Fleet
from wearwise.words import spoken
from wearwise_reporting.context import Ctx
from wearwise_reporting.dashboard.forms import NOT_SAVED, Submission, Submitted, form_page, refusals_shown_on
from wearwise_reporting.dashboard.links import link, redirect
from wearwise_reporting.dashboard.rendering import PageRoute
from wearwise_reporting.roles import FOR_OPERATORS

_OF_A_MODEL = ("price", "revenue_per_hour", "lost_revenue_per_failure")
_OF_A_PART = ("price", "labour_hours", "scale_hours")

router = APIRouter(prefix="/fleet", route_class=PageRoute, dependencies=FOR_OPERATORS)


@router.get("/prices")
async def prices_page(request: Request, context: Ctx) -> Response:
    """List the models in use, with how many of each one's prices are still assumed."""
    assumed = {model.name: parts_with_assumed_prices(model) for model in context.fleet.models_in_use}
    return form_page(request, "fleet_prices.html", context, assumed=assumed)


@router.get("/model")
async def model_page(request: Request, context: Ctx) -> Response:
    """Show one model's prices and parts."""
    model = _model(request, context.fleet)
    return form_page(
        request,
        "fleet_model.html",
        context,
        model=model,
        assumed=parts_with_assumed_prices(model),
        is_new_price_assumed=is_new_price_assumed(model),
    )


@router.post("/model")
@refusals_shown_on(model_page)
async def save_model(form: Submitted) -> Response:
    """Save a model's prices. A part's fields come as `FIELD:PART`, and a price that is changed counts as confirmed."""
    model = _model(form.request, form.context.fleet)
    amendments = form.changed({name: getattr(model, name) for name in _OF_A_MODEL})
    amendments |= _confirmation(form, "confirmed", is_new_price_assumed(model), "price" in amendments)
    assumed = parts_with_assumed_prices(model)
    edits = {part.name: _part_edits(form, part, part.name in assumed) for part in model.parts}
    amendments["parts"] = {name: edit for name, edit in edits.items() if edit != {}} | _new_part(form, model)
    await form.patch(f"The prices of {quoted(spoken(model.name))}", models=[{"name": model.name, **amendments}])
    return redirect(link("fleet/model", model=model.name, said="saved"))


def _model(request: Request, fleet: Fleet) -> MachineModel:
    name = request.query_params.get("model", "")
    if name not in fleet.models:
        raise NotFoundError(unknown("model", name, fleet.models))
    return fleet.models[name]


def _part_edits(form: Submission, part: Part, is_assumed: bool) -> dict[str, Any] | None:
    """Collect the changes to one part's row. None removes the part."""
    if form.text(f"remove:{part.name}"):
        return None
    changed = form.changed({f"{field}:{part.name}": getattr(part, field) for field in _OF_A_PART})
    edits = {name.partition(":")[0]: text for name, text in changed.items()}
    return edits | _confirmation(form, f"confirmed:{part.name}", is_assumed, "price" in edits)


def _confirmation(form: Submission, box: str, is_assumed: bool, has_new_price: bool) -> dict[str, bool]:
    """Give the change, if any, to whether a price is confirmed. `box` is the name of its tick box."""
    if has_new_price or (is_assumed and form.text("confirm_all")):
        return {"price_confirmed": True}
    if form.changed({box: not is_assumed}):
        return {"price_confirmed": bool(form.text(box))}
    return {}


def _new_part(form: Submission, model: MachineModel) -> dict[str, Any]:
    name = "_".join(form.text("new_part").casefold().split())
    if not name:
        return {}
    if any(part.name.casefold() == name for part in model.parts):
        raise InputError(
            f"{NOT_SAVED}: it already has a {quoted(spoken(name))}. Change that row, or choose another name."
        )
    given = {field: form.text(f"new_{field}") for field in _OF_A_PART}
    return {name: {field: text for field, text in given.items() if text} | {"price_confirmed": True}}
