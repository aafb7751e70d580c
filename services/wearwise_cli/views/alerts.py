"""Alerts in a terminal: those that are open, and the costliest of the past."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from wearwise.messages.alerts import Alert
from wearwise.words import counted, money
from wearwise_cli.output import table

_PAST_SHOWN = 5
_LEAST_LOSS_SHOWN = 0.5
"""Less would be rounded to nothing."""


def alert_lines(alerts: Sequence[Alert], currency: str) -> Iterator[RenderableType]:
    """Yield the tables of past and open alerts, with their footnotes."""

    def row(alert: Alert) -> tuple[str, ...]:
        lost = ""
        if alert.lost and alert.lost >= _LEAST_LOSS_SHOWN and alert.loss:
            lost = ("~" if alert.loss.assumed else "") + money(alert.lost, currency)
        return alert.machine or "", alert.site, f"{alert.began:%d %b %Y}", lost, f"{alert.title}. {alert.reason}"

    headers = ("Machine", "Site", "From", ">Lost", "What")
    costly = sorted((each for each in alerts if each.cleared and each.lost), key=lambda each: -(each.lost or 0))
    still_open = [alert for alert in alerts if not alert.cleared]
    if costly:
        total = money(sum(alert.lost or 0 for alert in costly), currency)
        title = f"{counted(len(costly), 'past alert')} cost about {total} in takings"
        if len(costly) > _PAST_SHOWN:
            title += ". The costliest"
        yield table(headers, map(row, costly[:_PAST_SHOWN]), title)
    if still_open:
        yield table(headers, map(row, still_open), "Open alerts")
    else:
        yield "No alert is open."
    if any(alert.lost and alert.loss and alert.loss.assumed for alert in (*costly, *still_open)):
        yield "Losses marked ~ are at assumed takings."
    if any(alert.is_suspicion for alert in still_open):
        yield "A suspected fault is on no visit until it is confirmed, or its failure is logged."
    yield ""
