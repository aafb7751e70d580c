"""Where the log's prices for a part differ from its model's."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from statistics import median

from pydantic import BaseModel

from wearwise.catalog.model import without_pocket
from wearwise.fleet.fleet import Fleet
from wearwise.messages.events import Event

NOTABLE_SHARE = 0.1
"""A logged price is offered if it differs from the model's by more than this."""
LATEST_PRICES = 10
"""Older ones are left out, as prices rise."""


class PriceOffer(BaseModel):
    """`logged_price` is the median of `count` costs. A log may or may not include labour, so both are given."""

    model: str
    part: str
    price: float
    logged_price: float
    less_labour: float | None
    count: int


def price_offers(fleet: Fleet, histories: Mapping[str, Sequence[Event]]) -> list[PriceOffer]:
    """Find the parts whose logged cost differs notably from their model's price. `histories` are by machine id.

    Only a part that was replaced alone tells its price. One that was free, as under warranty, does not.
    """
    logged: dict[tuple[str, str], list[tuple[datetime, float]]] = defaultdict(list)
    for id_, events in histories.items():
        replacements = [event for event in events if event.kind == "replacement"]
        at_once = Counter(event.time for event in replacements)
        for event in replacements:
            if event.cost and event.component and at_once[event.time] == 1:
                logged[fleet.machines[id_].model, without_pocket(event.component)].append((event.time, event.cost))
    offers = []
    for name, model in sorted(fleet.models.items()):
        # A stacked pair's two belts are one article.
        for article, part in {without_pocket(part.name): part for part in model.parts}.items():
            costs = [cost for _, cost in sorted(logged[name, article])[-LATEST_PRICES:]]
            if not costs:
                continue
            usual = round(median(costs), 2)
            less_labour = round(usual - part.labour_hours * fleet.settings.costs.labour_per_hour, 2)
            if min(abs(usual - part.price), abs(less_labour - part.price)) > NOTABLE_SHARE * part.price:
                offer = PriceOffer(
                    model=name,
                    part=article,
                    price=part.price,
                    logged_price=usual,
                    less_labour=less_labour if 0 < less_labour < usual else None,
                    count=len(costs),
                )
                offers.append(offer)
    return offers
