"""Routes for what was really spent, and for the service log as it was read."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel

from wearwise_reporting.api.paging import Offset
from wearwise_reporting.api.replies import CsvFile, csv_file
from wearwise_reporting.context import Ctx
from wearwise_reporting.log_rows import LoggedRow
from wearwise_reporting.names import with_names
from wearwise_reporting.roles import FOR_VIEWERS
from wearwise_reporting.spending.prices import PriceOffer, price_offers
from wearwise_reporting.spending.totals import SpendingTotals, Total, spending
from wearwise_reporting.spreadsheets import as_csv

Year = Annotated[int | None, Query(ge=1980, le=2100)]

_GROUPED_BY = {"machine": ("machine", "site", "model"), "site": ("site",), "part": ("part",), "year": ("year",)}
_EVENT_FIELDS = ("kind", "component", "cost", "by", "note")

router = APIRouter(prefix="/v1", dependencies=FOR_VIEWERS)


class SpendingReport(SpendingTotals):
    price_offers: list[PriceOffer]


class Log(BaseModel):
    rows: list[LoggedRow]
    total: int


@router.get("/spending")
async def get_spending(context: Ctx, site: str | None = None, year: Year = None) -> SpendingReport:
    """Logged costs and downtime by machine, site, part and year, and where logged prices differ from the models'."""
    histories = await context.events(site)
    return SpendingReport(
        **dict(spending(context.fleet, histories, year)), price_offers=price_offers(context.fleet, histories)
    )


@router.get("/spending.csv", response_class=CsvFile)
async def export_spending(
    context: Ctx, by: Literal["machine", "site", "part", "year"] = "machine", site: str | None = None, year: Year = None
) -> Response:
    report = with_names(spending(context.fleet, await context.events(site), year), context.fleet)
    fields = (*_GROUPED_BY[by], *Total.model_fields)
    rows = ([getattr(total, field) for field in fields] for total in getattr(report, f"{by}s"))
    return csv_file(f"spending-by-{by}.csv", as_csv(fields, rows))


@router.get("/events.csv", response_class=CsvFile)
async def export_events(context: Ctx, site: str | None = None) -> Response:
    """Every event, with its cost and its note."""
    fleet = context.fleet
    rows = (
        [fleet.name_of(id_), fleet.machines[id_].site, event.time.isoformat()]
        + [getattr(event, field) for field in _EVENT_FIELDS]
        for id_, events in (await context.events(site)).items()
        for event in events
    )
    return csv_file("events.csv", as_csv(("machine", "site", "time", *_EVENT_FIELDS), rows))


@router.get("/log")
async def get_log(
    context: Ctx,
    unclear: bool = False,
    offset: Offset = 0,
    limit: Annotated[int, Query(ge=1)] = 1000,
) -> Log:
    """The rows that were read from free text, the latest first. With `unclear`, only those for review."""
    rows = await context.logged_rows()
    wanted = [row for row in rows if row.unclear or not unclear]
    return Log(rows=wanted[offset:][:limit], total=len(wanted))
