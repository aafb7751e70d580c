"""Work orders for other tools: a spreadsheet, and the parts to order. Pure."""

from collections import Counter
from collections.abc import Iterable
from datetime import date

from pydantic import BaseModel

from wearwise.messages.visits import Job, SitePlan
from wearwise_reporting.orders.order import WorkOrder
from wearwise_reporting.spreadsheets import as_csv


class PartToOrder(BaseModel):
    """`count` is for the coming visits. `spare` more are on the lists for the next breakdown."""

    model: str
    part: str
    count: int
    spare: int
    price: float
    needed_by: date | None


def orders_csv(orders: Iterable[WorkOrder]) -> bytes:
    """Write one row for each job. An order's fee is on its first row alone, so that the columns add up."""
    headers = ("order", "site", "status", "due", "urgent", "fee")
    job_headers = ("machine", "component", "kind", "job_status", "cost", "hours", "saving", "reason", "grounds")
    rows = []
    for order in orders:
        visit = (order.id, order.site, order.status, order.due.isoformat(), "yes" if order.urgent else "no")
        fee = order.fee
        for job in order.jobs:
            work = (job.machine, job.component, job.kind, job.status)
            figures = (round(job.cost, 2), round(job.hours, 2), round(job.saving, 2))
            rows.append((*visit, fee, *work, *figures, job.reason, job.grounds))
            fee = 0
    return as_csv((*headers, *job_headers), rows)


def parts_to_order(orders: Iterable[WorkOrder], plans: Iterable[SitePlan]) -> list[PartToOrder]:
    """Count the parts needed by the open orders and by the visits planned after them, by model and part."""
    needed: dict[str, tuple[Job, date | None]] = {}
    for plan in plans:
        needed |= {job.id: (job, None) for job in plan.while_you_are_there}
        needed |= {job.id: (job, visit.due) for visit in plan.visits for job in visit.jobs}
    needed |= {job.id: (job, order.due) for order in orders for job in order.open_jobs}
    counts: Counter[tuple[str, str, bool]] = Counter()
    prices: dict[tuple[str, str], float] = {}
    first: dict[tuple[str, str], date] = {}
    for job, due in needed.values():
        for each in job.parts:
            counts[job.model, each.part, due is not None] += each.count
            prices[job.model, each.part] = each.price
            if due:
                first[job.model, each.part] = min(due, first.get((job.model, each.part), due))
    return [
        PartToOrder(
            model=model,
            part=part,
            count=counts[model, part, True],
            spare=counts[model, part, False],
            price=price,
            needed_by=first.get((model, part)),
        )
        for (model, part), price in sorted(prices.items())
    ]


def parts_csv(parts: Iterable[PartToOrder]) -> bytes:
    """Write one row for each part to order."""
    rows = ((p.model, p.part, p.count, p.spare, p.price, p.needed_by and p.needed_by.isoformat()) for p in parts)
    return as_csv(tuple(PartToOrder.model_fields), rows)
