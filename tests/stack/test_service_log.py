"""Free text, faults of unknown cause, care and spending, through a running stack."""

import csv
import io

from icalendar import Calendar

from tests.stacks import days_ago, event

HOSTILE = "=1+1 <b>x</b>;\nEND:VEVENT"


def test_a_fault_of_unknown_cause_is_ordered_closed_and_paid_for(stack):
    stack.add("Faulty", "fault-1", installed="2015-01-01", hours=9000)
    stack.settle()
    [site] = [each for each in stack.get("sites")["sites"] if each["site"] == "Faulty"]
    assert (site["visits"], [each["task"] for each in site["care"]]) == ([], ["hoses", "inlet_screens", "level"])

    stack.send("events", event("fault-1", "failure", note=HOSTILE))
    [order] = stack.orders("Faulty")
    [job] = [job for job in order["jobs"] if job["kind"] == "repair"]
    assert (order["urgent"], job["component"], stack.machine("fault-1")["state"]) == (True, "", "broken")
    assert (order["care"], order["hours"]) == (site["care"], sum(job["hours"] for job in order["jobs"]))
    for page in (f"work-orders/{order['id']}", "machines/fault-1", "site?name=Faulty"):
        assert "=1+1 &lt;b&gt;x" in stack.http.get(f"{stack.reporting}/{page}").text
    feed = Calendar.from_ical(stack.http.get(f"{stack.reporting}/v1/work-orders.ics").content)
    [visit] = [each for each in feed.walk("VEVENT") if each["location"] == "Faulty"]
    assert "END:VEVENT" in visit["description"]

    said = {"outcome": "replaced", "parts": ["Pump"], "cost": 61.5, "by": "Al", "care": ["hoses"]}
    assert stack.decide(order, "done", **said).json()["spent"] == 61.5
    stack.settle()
    machine = stack.machine("fault-1")
    assert [part["name"] for part in machine["components"] if part["renewed"]] == ["drain_pump"]
    assert [each["task"] for each in machine["care"] if each["last_done"]] == ["hoses"]
    assert (machine["faults"], stack.orders("Faulty")) == ([], [])
    total = stack.get("spending?site=Faulty")["total"]
    assert (total["cost"], total["jobs"], total["breakdowns"]) == (61.5, 1, 1)
    rows = csv.DictReader(io.StringIO(stack.http.get(f"{stack.reporting}/v1/events.csv?site=Faulty").text))
    assert any(row["note"].startswith("'=1+1") for row in rows)


def test_a_correction_on_the_page_holds_now_and_for_the_next_import(stack):
    stack.add("Noted", "noted-1", "noted-2")
    day = f"{days_ago(5):%Y-%m-%d}"

    def upload(machine):
        files = {"file": ("log.csv", f"Date,Machine,Notes,Cost\n{day},{machine},the <i>usual</i>,30\n")}
        return stack.http.post(f"{stack.reporting}/import", data={"holds": "events"}, files=files).text

    assert "the &lt;i&gt;usual" in upload("noted-1")
    stack.settle()
    [row] = [row for row in stack.get("log?unclear=true")["rows"] if row["machine"] == "noted-1"]
    form = {"machine": "noted-1", "day": day, "text": row["text"], "part": "belt", "alike": "true"}
    assert stack.http.post(f"{stack.reporting}/log", data=form).status_code == 303
    assert "Belt replaced" in upload("noted-2")
    stack.settle()
    assert all(stack.part(name, "belt")["renewed"] for name in ("noted-1", "noted-2"))
    assert stack.get("spending?site=Noted")["total"]["cost"] == 60
    assert all(stack.http.get(f"{stack.reporting}/{page}").is_success for page in ("log", "spending"))
