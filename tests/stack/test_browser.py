"""The dashboard, in the system's Chromium."""

from playwright.sync_api import expect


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
