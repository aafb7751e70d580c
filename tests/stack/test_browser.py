"""The dashboard, in the system's Chromium."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import program
from tests.stacks import days_ago, readings

SITE = "<img src=x onerror=alert(1)> & <b>Sons</b>"

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def page(browser, stack):
    """Fails its test on any console error, and on any request that leaves the dashboard."""
    page = browser.new_context(base_url=stack.reporting, viewport={"width": 390, "height": 800}).new_page()
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url.startswith(stack.reporting) or faults.append(request.url))
    yield page
    page.context.close()
    assert faults == []


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_from_a_failure_through_its_work_order_to_a_lower_risk(page, stack):
    stack.add(SITE, "b-1", model="dryer", hours=6000, installed="2022-01-03")
    stack.send("readings", readings("b-1", days_ago(1), 3))
    page.goto("/")
    page.get_by_label("Find a machine or site").fill("sons")
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile("q=sons"))
    expect(page.get_by_role("heading", name=SITE)).to_be_visible()
    assert page.locator("main img, main b").count() == 0
    assert fits_the_screen(page)
    page.locator(".machines").get_by_role("link", name="b-1").click()

    def risk():
        return int(page.locator(".tile", has_text="Risk in 30 days").locator("dd").inner_text().strip("<%"))

    before = risk()
    page.get_by_label("Which part").select_option("belt")
    page.get_by_role("button", name="It has failed").click()
    expect(page.get_by_role("status")).to_contain_text("The failure is recorded")
    stack.settle()
    page.reload()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Broken")
    assert fits_the_screen(page)
    page.get_by_role("link", name="the work order").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(SITE)
    expect(page.get_by_label("Replace the broken belt")).to_be_checked()
    assert fits_the_screen(page)
    page.get_by_role("button", name="Mark ticked jobs done").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Done")
    stack.settle()
    page.get_by_role("link", name="b-1").click()
    assert risk() < before


def test_the_budget_slider_and_the_inspection_form(page, stack):
    stack.add("Forms", "b-2", hours=8000, installed="2019-01-07")
    page.goto("/machines/b-2")
    page.get_by_label("Budget").press("Home")
    expect(page.locator("[data-step]:visible")).to_contain_text("replace nothing")
    page.get_by_label("Budget").press("End")
    expect(page.locator("[data-step]:visible")).to_contain_text("selector")
    page.locator("[name='wear:belt']").fill("40")
    page.get_by_role("button", name="Record the inspection").click()
    expect(page.get_by_role("status")).to_contain_text("The inspection is recorded")
    stack.settle()
    assert stack.part("b-2", "belt")["wear"] == 0.4


def test_uploading_a_fleet_and_a_service_log(page, stack):
    def upload(label, button, text):
        page.get_by_label(label).set_input_files(
            {"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode("cp1252")}
        )
        page.get_by_role("button", name=button).click()

    page.goto("/import")
    upload("Fleet file", "Upload the fleet", "Machine;Site;Model;Installed\nb-3;Café;dryer;14.03.2023\n")
    expect(page.get_by_role("status")).to_contain_text("Read 1 machine")
    page.get_by_label("Your names for parts").fill("Riemen=belt")
    upload(
        "Service log",
        "Upload the log",
        "machine,date,kind,part\nb-3,2025-02-14,replaced,Riemen\nb-3,2025-02-14,replaced,Hut\n"
        "b-9,2025-02-14,replaced,belt\n",
    )
    expect(page.get_by_role("status")).to_contain_text(
        re.compile(r'2 events. 1 row to review.*Row 4.*"b-9"', re.DOTALL)
    )
    expect(page.get_by_text("Hut replaced")).to_be_visible()
    stack.settle()
    assert (stack.machine("b-3")["site"], stack.part("b-3", "belt")["renewed"]) == ("Café", "2025-02-14T00:00:00Z")
    stack.post("readings", readings("W" * 90, days_ago(1))[:1])
    stack.settle()
    for address, heading in [
        ("/work-orders", "Work orders"),
        ("/data-health", "Data health"),
        ("/site?name=Café", "Café"),
    ]:
        response = page.goto(address)
        assert "default-src 'none'" in response.headers["content-security-policy"]
        expect(page.get_by_role("heading", level=1)).to_have_text(heading)
        assert fits_the_screen(page)
