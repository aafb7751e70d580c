"""A Weibull fit in plain words."""

from collections.abc import Sequence

from wearwise_cli.output import show, table
from wearwise_cli.views import figures
from wearwise_reliability.lives.fit import Interval, WeibullFit
from wearwise_reliability.lives.posterior import LEARNED_FAILURES


def show_fit(fit: WeibullFit, notes: Sequence[str]) -> None:
    """Print the estimates with their intervals, and whether the part wears out."""
    late = f", {fit.late_entries:,} watched from mid-life" if fit.late_entries else ""
    rows = [
        ("Shape", figure(fit.shape), _range(fit.shape_interval)),
        ("Scale: 63% have failed by", figure(fit.scale), _range(fit.scale_interval)),
        ("10% have failed by", figure(fit.b10), ""),
        ("Half have failed by", figure(fit.median), ""),
        ("Mean life", figure(fit.mean), ""),
    ]
    show(
        f"Lives: {fit.lives:,}{late}. Failures: {fit.failures:,}. Ages are in the file's own unit.",
        table(["Weibull life", ">Estimate", ">90% interval"], rows),
        _verdict(fit.shape_interval),
    )
    if fit.failures < LEARNED_FAILURES:
        show(f"With fewer than {LEARNED_FAILURES} failures the figures are rough, and the intervals may be too narrow.")
    show(*notes)


def figure(value: float) -> str:
    """Three significant digits, since a fit is good for no more."""
    return figures.figure(value, digits=3)


def _range(interval: Interval) -> str:
    low, high = interval
    if high is None:
        return f"{figure(low or 0)} to no limit"
    return f"{figure(low or 0)} to {figure(high)}"


def _verdict(shape: Interval) -> str:
    low, high = shape
    if low is not None and low > 1:
        return "This part wears out (the shape is above 1), so replacing it before it fails can pay."
    if high is not None and high < 1:
        return "New parts fail more often than old ones (the shape is below 1). Check the spares and their fitting."
    return "The data do not show whether this part wears out (the shape may be 1), so early replacement may not pay."
