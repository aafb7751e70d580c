"""Routes for the capital plan."""

from fastapi import APIRouter, Response

from wearwise.errors import NotFoundError
from wearwise.messages.capital import CapitalPlan, MachineReplacement
from wearwise_reporting.api.replies import CsvFile, csv_file
from wearwise_reporting.context import Ctx
from wearwise_reporting.names import with_names
from wearwise_reporting.roles import FOR_VIEWERS
from wearwise_reporting.spreadsheets import as_csv

router = APIRouter(prefix="/v1", dependencies=FOR_VIEWERS)


@router.get("/capital-plan")
async def get_capital_plan(context: Ctx) -> CapitalPlan:
    """Which machines to replace in each of the next five years, within `costs.yearly_capital_budget`."""
    plan = await context.read.capital_plan()
    if plan is None:
        remedy = "It is on its way." if context.fleet.machines else "Add machines to the fleet."
        raise NotFoundError(f"there is no capital plan yet. {remedy}")
    return plan


@router.get("/capital-plan.csv", response_class=CsvFile)
async def export_capital_plan(context: Ctx) -> Response:
    """One row a machine. Those that the budget leaves out, and those that are only at risk, have no year."""
    plan = with_names(await get_capital_plan(context), context.fleet)
    columns = ("site", "machine", "model", "cost", "co2_kg", "reason")
    columns_of_timing = ("due_year", "soonest_year", "latest_year", "chance", "cost_of_moving")
    groups: list[tuple[object, str, list[MachineReplacement]]] = [
        (each.year, "planned", each.machines) for each in plan.years
    ]
    groups += [("", "unfunded", plan.unfunded), ("", "at_risk", plan.at_risk)]
    rows = (
        (year, status, *(getattr(machine, column) for column in (*columns, *columns_of_timing)))
        for year, status, machines in groups
        for machine in machines
    )
    return csv_file("capital-plan.csv", as_csv(("year", "status", *columns, *columns_of_timing), rows))
