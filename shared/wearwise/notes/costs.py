"""Sharing what one piece of work cost among its events, so that their costs add up to it."""

from collections.abc import Mapping, Sequence

from wearwise.notes.reading import RowEvent


def shared_cost(events: Sequence[RowEvent], cost: float | None, prices: Mapping[str, float]) -> list[float | None]:
    """Return each event's share of `cost`, to the cent. A part has its own price if the row gave it one.

    The other parts share the rest as their listed `prices` do. With no other part, the first event bears it.
    """
    shares: list[float | None] = [None] * len(events)
    if cost is None:
        return shares
    if len(events) == 1:
        return [round(cost, 2)]
    own_prices = [event.price for event in events]
    priced = sum(filter(None, own_prices))
    rest = cost
    if priced <= cost:
        shares, rest = own_prices, cost - priced
    bearers = [place for place, event in enumerate(events) if event.kind == "replacement" and shares[place] is None]
    if not bearers and not round(rest, 2) and any(share is not None for share in shares):
        return shares
    bearers = bearers or [0]
    weights = [prices.get(events[place].component or "", 0) for place in bearers]
    for place, share in zip(bearers, in_proportion(rest, weights), strict=True):
        shares[place] = round((shares[place] or 0) + share, 2)
    return shares


def in_proportion(amount: float, weights: Sequence[float]) -> list[float]:
    """Share an amount by weights, to the cent, with the odd cents on the first. If any weight is 0, all are equal."""
    if len(weights) == 1:
        return [round(amount, 2)]
    if not all(weights):
        weights = [1] * len(weights)
    others = [int(100 * amount * weight / sum(weights)) / 100 for weight in weights[1:]]
    return [round(amount - sum(others), 2), *others][: len(weights)]
