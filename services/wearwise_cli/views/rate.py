"""A board's failure rates, for people."""

from wearwise_cli.output import show, table
from wearwise_cli.views.figures import figure, optional
from wearwise_reliability.handbook.rating import BoardRating, PartRating

_EDITIONS = {"1991": "1991 edition", "notice2": "Notice 2"}
_ENVIRONMENTS = {"GB": "ground benign", "GF": "ground fixed", "GM": "ground mobile", "NS": "naval sheltered"}


def show_rating(rating: BoardRating) -> None:
    """Print each part's failure rate and factors, the greatest share first, and then the board's."""
    rows = [
        (
            part.name,
            str(part.count),
            figure(part.failure_rate),
            f"{part.count * part.failure_rate / rating.failure_rate:.1%}",
            optional(part.temperature_c, ".0f"),
            optional(part.stress, ".0%"),
            _factors(part),
        )
        for part in sorted(rating.parts, key=lambda part: -part.count * part.failure_rate)
    ]
    lines = [f"All parts: {_rate_and_life(rating.failure_rate)}."]
    if rating.stopping_share < 1:
        lines.append(
            f"Assuming that {rating.stopping_share:.1%} of them stop the board: "
            f"{_rate_and_life(rating.board_failure_rate)}."
        )
    if any(part.given for part in rating.parts):
        lines.append("* Given outright, not computed.")
    show(
        f"Failures per million running hours: MIL-HDBK-217F, {_EDITIONS[rating.edition]}, "
        f"{_ENVIRONMENTS[rating.environment]}.",
        table(["Part", ">Count", ">Rate each", ">Share", ">°C", ">Stress", "Factors"], rows),
        *lines,
    )


def _rate_and_life(rate: float) -> str:
    return f"{figure(rate)} failures per million hours, or one in {figure(1e6 / rate)} hours"


def _factors(part: PartRating) -> str:
    shown = (f"{name}={figure(value)}{'*' * (name in part.given)}" for name, value in part.factors.items())
    return " ".join(shown) or "whole rate*"
