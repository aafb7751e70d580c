from datetime import UTC, datetime

from tests.reliability.machines import washers
from wearwise.messages.events import Event
from wearwise_reporting.spending.prices import price_offers
from wearwise_reporting.spending.totals import spending

FLEET = washers(3)


def on(day, kind, part=None, cost=None):
    time = datetime.fromisoformat(day).replace(tzinfo=UTC)
    return Event(machine="w", time=time, kind=kind, component=part, cost=cost)


HISTORIES = {
    "w-0": [
        on("2024-12-30", "failure"),
        on("2024-12-31", "failure", "belt"),
        on("2025-01-03", "replacement", "belt", 40),
        on("2025-02-01", "note", cost=4.5),
    ],
    "w-1": [on("2025-03-01", "replacement", "heater"), on("2025-04-01", "repair", cost=70)],
    "w-2": [on("2024-05-01", "replacement", "bearings", 900), on("2025-05-01", "retirement")],
}


def test_every_grouping_adds_up_to_the_total():
    spent = spending(FLEET, HISTORIES)
    assert dict(spent.total) == {"cost": 1014.5, "jobs": 4, "unpriced": 1, "breakdowns": 1, "downtime_hours": 96}
    for totals in (spent.machines, spent.sites, spent.parts, spent.years):
        assert {field: sum(getattr(each, field) for each in totals) for field in dict(spent.total)} == dict(spent.total)


def test_downtime_is_split_at_the_new_year_and_a_retired_machine_is_not_among_the_worst():
    spent = spending(FLEET, HISTORIES)
    assert [(each.year, each.cost, each.downtime_hours) for each in spent.years] == [(2024, 900, 48), (2025, 114.5, 48)]
    assert [each.machine for each in spent.worst_machines] == ["w-1", "w-0"]
    assert spending(FLEET, HISTORIES, 2024).total.cost == 900


def test_only_a_part_replaced_alone_at_another_price_is_offered():
    events = [
        *(
            on(f"2025-0{month}-01", "replacement", "drain_pump", cost)
            for month, cost in enumerate((200, 210, 900, 0), 1)
        ),
        on("2025-06-01", "replacement", "belt", 46),  # The model's 25, and its labour.
        *(on("2025-07-01", "replacement", part, 500) for part in ("heater", "door_lock")),
    ]
    [offer] = price_offers(FLEET, {"w-0": events})
    assert (offer.part, offer.price, offer.logged_price, offer.less_labour) == ("drain_pump", 90, 210, 175)
