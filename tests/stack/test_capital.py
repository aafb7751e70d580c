"""Repair or replace, and the capital plan, as they reach people."""

import csv
import io

from tests.stacks import event


def test_a_machine_not_worth_its_repair_is_on_its_order_its_page_and_the_capital_plan(stack):
    model = {"name": "cheap", "price": 400, "parts": [{"name": "drum", "price": 600}]}
    machine = {"machine": "=cheap-1", "site": "Capital", "model": "cheap", "installed": "2012-01-02"}
    stack.send("fleet", {"models": [model], "machines": [machine]})
    stack.send("events", event("=cheap-1", "failure", "drum"))

    choice = stack.machine("=cheap-1")["lifecycle"]["repair_or_replace"]
    [order] = stack.orders("Capital")
    [job] = order["jobs"]
    assert (choice["verdict"], choice["repair_cost"]) == ("replace", job["cost"])
    assert job["tipping_price"] == choice["tipping_price"] < 400
    words = f"Replace the machine: it is worth a repair of €{job['tipping_price']:.0f} at most."
    for page in ("machines/=cheap-1", f"work-orders/{order['id']}"):
        assert words in stack.http.get(f"{stack.reporting}/{page}").text

    first_year = stack.get("capital-plan")["years"][0]
    assert ("=cheap-1", "broken", 400) in [(m["machine"], m["reason"], m["cost"]) for m in first_year["machines"]]
    assert "Not worth its repair" in stack.http.get(f"{stack.reporting}/capital-plan").text
    sheet = stack.http.get(f"{stack.reporting}/v1/capital-plan.csv").content.decode("utf-8-sig")
    [row] = [row for row in csv.DictReader(io.StringIO(sheet)) if row["site"] == "Capital"]
    assert (row["year"], row["machine"]) == (str(first_year["year"]), "'=cheap-1")

    stack.send("events", event("=cheap-1", "retirement"))
    assert "=cheap-1" not in str(stack.get("capital-plan"))
