"""Driving the dashboard in a real browser, and checking that anyone could use a page."""

import re
from contextlib import contextmanager

from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

PHONE, DESK = 390, 1200
"""Widths, in pixels."""

_REFUSED_FORM = re.compile(r"status of 4(00|09) ")
_SERIOUS_VIOLATIONS = """async () => (await axe.run({ resultTypes: ["violations"], preload: false })).violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))"""
_MOST_TABS = 120
_UNREACHABLE = """() => [...document.querySelectorAll("a, button, input, select, textarea, summary, [onclick]")]
    .filter((each) => each.checkVisibility() && !each.disabled && each.tabIndex !== 0)
    .map((each) => each.outerHTML)"""

expect.set_options(timeout=15_000)


@contextmanager
def open_page(browser, base_url, width, **options):
    """Fails on any console error but a refused form's, and on any request that leaves the dashboard."""
    context = browser.new_context(base_url=base_url, viewport={"width": width, "height": 800}, **options)
    page, faults = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url.startswith(base_url) or faults.append(request.url))
    page.on("dialog", lambda dialog: dialog.accept())
    try:
        yield page
    finally:
        context.close()
    assert [fault for fault in faults if not _REFUSED_FORM.search(fault)] == []


def fits_the_screen(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def accessibility_faults(page):
    """What axe-core finds serious or critical, controls that Tab cannot reach in order, and a page too wide."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    faults = page.evaluate(_SERIOUS_VIOLATIONS)
    faults += [f"not in the tab order: {control}" for control in page.evaluate(_UNREACHABLE)]
    return faults if fits_the_screen(page) else [*faults, "wider than the screen"]


def tab_to(page, control):
    """Press Tab until `control` has the focus, and check that the focus shows."""
    element = control.element_handle()
    for _ in range(_MOST_TABS):
        page.keyboard.press("Tab")
        if element.evaluate("each => each === document.activeElement"):
            assert element.evaluate("each => getComputedStyle(each).outlineStyle") != "none"
            return
    raise AssertionError(f"Tab never reaches {control}")
