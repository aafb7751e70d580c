"""What every form needs: its fields, the way to change the fleet, and showing it again when it is refused."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial, wraps
from typing import Annotated, Any

from fastapi import Depends, Form, Request, Response

from wearwise.bus.backlog import backlog
from wearwise.bus.editor import FleetEditor
from wearwise.errors import InputError, quoted
from wearwise.files.times import evident_day_first, parse_time
from wearwise.fleet.document import FleetDocument, FleetRow, as_change
from wearwise.service.editing import Editing
from wearwise_reporting.context import Context, Ctx
from wearwise_reporting.dashboard.links import redirect
from wearwise_reporting.dashboard.rendering import formats_of, page

NOT_SAVED = "Not saved"
"""What the checks' messages start with, where a file's would have its name."""

_REPORTS_WAIT_SECONDS = 3
_POLL_SECONDS = 0.1
_YEARS = range(1950, 2100)
"""A day in any other year is taken for a slip of the hand."""

Text = Annotated[str, Form()]


async def wait_for_reports(context: Context) -> None:
    """Wait a moment for a change to reach the reports, so that the next page shows it."""
    # Not `asyncio.timeout`, since Redis's client can swallow its cancellation.
    deadline = time.monotonic() + _REPORTS_WAIT_SECONDS
    while time.monotonic() < deadline and any((await backlog(context.bus)).values()):  # noqa: ASYNC110
        await asyncio.sleep(_POLL_SECONDS)


async def redirect_when_reported(context: Context, address: str) -> Response:
    """Redirect to a page that shows reports, once they have had a moment to take in a change."""
    await wait_for_reports(context)
    return redirect(address)


@dataclass(frozen=True)
class Submission:
    """A form that was posted. Of two fields with one name the last counts, so that a tick box can follow a default."""

    request: Request
    context: Context
    editor: FleetEditor
    fields: Mapping[str, str]

    def text(self, name: str) -> str:
        """Read a field, stripped. One that was not sent is empty."""
        return self.fields.get(name, "")

    def day(self, name: str) -> date | None:
        """Read a date, or None if it is empty. A year alone is its first day, and 01/02/2026 follows the locale."""
        text = self.text(name)
        if not text:
            return None
        with suppress(ValueError):
            day = parse_time(text, self._is_day_first).date()
            if day.year in _YEARS and (not text.isdigit() or text.startswith(str(day.year))):
                return day
        raise InputError(f"{NOT_SAVED}: {quoted(text)} is no day. Write it like 2019-03-14, or give just the year.")

    def changed(self, current: Mapping[str, Any]) -> dict[str, Any]:
        """Pick the fields that were posted with another value than their `current` one. An empty one is None."""
        posted = {name: self.fields[name] for name in current if name in self.fields}
        return {name: text or None for name, text in posted.items() if not _is_same(text, current[name])}

    async def patch(
        self,
        title: str,
        machines: Sequence[FleetRow] = (),
        models: Sequence[object] = (),
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        """Change the fleet as `PATCH /v1/fleet` does. `title` is what the list of imports calls the change."""
        if machines or models or settings:
            document = FleetDocument(NOT_SAVED, machines, [(NOT_SAVED, model) for model in models], settings or {})
            await self.editor.change(partial(as_change, document, merge=True), title)

    def _is_day_first(self, text: str) -> bool:
        for answer in (evident_day_first(text), formats_of(self.request, self.context.fleet).is_day_first):
            if answer is not None:
                return answer
        raise ValueError(text)


def _is_same(text: str, value: object) -> bool:
    if isinstance(value, bool):
        return bool(text) == value
    if isinstance(value, int | float):
        with suppress(ValueError):
            return float(text) == value
    return text == ("" if value is None else str(value))


async def _submission(request: Request, context: Ctx, editor: Editing) -> Submission:
    posted = (await request.form()).multi_items()
    fields = {name: value.strip() for name, value in posted if isinstance(value, str)}
    return Submission(request, context, editor, fields)


Submitted = Annotated[Submission, Depends(_submission)]
_Save = Callable[[Submitted], Awaitable[Response]]


def refusals_shown_on(show: Callable[[Request, Context], Awaitable[Response]]) -> Callable[[_Save], _Save]:
    """Decorate a form's route, so that refused input brings back the page of `show` with all that was typed."""

    def decorate(save: _Save) -> _Save:
        @wraps(save)
        async def save_or_show(form: Submitted) -> Response:
            try:
                return await save(form)
            except InputError as error:
                form.request.state.refused = {"refusal": str(error), "typed": form.fields}
                response = await show(form.request, form.context)
                response.status_code = error.http_status
                return response

        return save_or_show

    return decorate


def form_page(request: Request, template: str, context: Context, **values: Any) -> Response:
    """Render a page that uses fields.html, with the refusal and the typed values if its form was just refused."""
    refused = getattr(request.state, "refused", {"refusal": "", "typed": {}})
    return page(request, template, context.fleet, **refused, **values)
