"""Routes for machines, models and sites."""

from fastapi import APIRouter, Response
from pydantic import BaseModel

from wearwise.errors import NotFoundError, unknown
from wearwise.messages.visits import SitePlan
from wearwise_reporting.api.paging import Limit, Offset
from wearwise_reporting.api.replies import CsvFile, csv_file
from wearwise_reporting.context import Ctx
from wearwise_reporting.reports import MachineDetail, MachineReport, ModelReport
from wearwise_reporting.roles import FOR_VIEWERS
from wearwise_reporting.spreadsheets import as_csv

_MACHINES_AT_ONCE = 500
"""Reports are fetched in batches of this many, so that a large fleet does not hold Redis up."""

router = APIRouter(prefix="/v1", dependencies=FOR_VIEWERS)


class Machines(BaseModel):
    machines: list[MachineReport]
    total: int


class Models(BaseModel):
    models: list[ModelReport]


class Sites(BaseModel):
    currency: str
    sites: list[SitePlan]


@router.get("/machines", response_model=Machines)
async def list_machines(
    context: Ctx,
    site: str | None = None,
    offset: Offset = 0,
    limit: Limit = None,
) -> Response:
    """Every machine by name, unless `limit` asks for a page."""
    rows = await context.machine_rows(site)
    page = rows[offset:][:limit]
    reports = []
    for start in range(0, len(page), _MACHINES_AT_ONCE):
        reports += await context.read.machine_reports(page[start : start + _MACHINES_AT_ONCE], context.fleet)
    return Response(b'{"machines":[%b],"total":%d}' % (b",".join(reports), len(rows)), media_type="application/json")


@router.get("/machines/{id:path}", response_model=MachineDetail)
async def get_machine(context: Ctx, id: str, site: str | None = None) -> Response:
    """One machine, with its days of use, its events and its parts' past lives. `site` is for a name that two share."""
    machine = context.fleet.named(id, site)
    return Response(await context.machine_detail(machine.machine), media_type="application/json")


@router.get("/models")
async def list_models(context: Ctx) -> Models:
    """Each model's estimated lives, MTBF, replacement policy and inspection policy."""
    return Models(models=list((await context.read.models()).values()))


@router.get("/lives.csv", response_class=CsvFile)
async def export_lives(context: Ctx, model: str, part: str) -> Response:
    """The lives behind one part's estimate, as `wearwise fit` reads them. See `Spell` for those of unknown age."""
    if model not in context.fleet.models:
        raise NotFoundError(unknown("model", model, context.fleet.models))
    if part not in (parts := [each.name for each in context.fleet.models[model].parts]):
        raise NotFoundError(unknown("part", part, parts))
    machines = sorted(name for name, machine in context.fleet.machines.items() if machine.model == model)
    rows = [
        (spell.time, int(spell.event), spell.entry, context.fleet.name_of(machine), int(spell.age_known))
        for machine, history in (await context.read.history.get(machines)).items()
        for spell in history.spells.get(part, [])
    ]
    return csv_file("lives.csv", as_csv(("time", "event", "entry", "machine", "age_known"), rows))


@router.get("/sites")
async def list_sites(context: Ctx) -> Sites:
    """Each site's coming visits, its list for the next breakdown, and what the budget leaves out."""
    return Sites(currency=context.fleet.settings.currency, sites=await context.read.site_plans(context.fleet))
