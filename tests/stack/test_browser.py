"""The dashboard, in the system's Chromium."""

import re

from playwright.sync_api import expect

from tests.stack.browsing import fits_the_screen
from tests.stacks import days_ago, readings

SITE = "<img src=x onerror=alert(1)> & <b>Sons</b>"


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
