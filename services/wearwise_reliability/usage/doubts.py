"""Signs that a machine's readings are not what they seem, each with its remedy."""

from wearwise_reliability.usage.days import DAY_SECONDS, Days

_RECENT_DAYS = 7
_SPARSE_SECONDS = 25 * 60


def doubts(days: Days) -> list[str]:
    """Warnings about the last week of `days`, which are in order and all have readings."""
    if not len(days):
        return []
    found = []
    week = days[-_RECENT_DAYS:]
    if not week["has_power"].any():
        found.append("The readings carry no power, so no cycles can be seen. Have the plug send power_w.")
    if week["like_kilowatts"].any() and not week["cycles"].any():
        found.append(
            "The power values are too small for a running machine and look like kW taken for W. "
            "Send watts, or name the column power_kw."
        )
    if week["cycles"].sum() > 1 and week["running_s"].sum() > _SPARSE_SECONDS * week["running_cells"].sum():
        found.append(
            "Readings are too far apart to tell one cycle from the next. Have the plug report at least once a minute."
        )
    if ((week["running_s"] > DAY_SECONDS - 1) & (week["cycles"] == 0)).any():
        found.append(
            "The machine seems to have run for a whole day without a pause. "
            "If it draws that much when idle, raise running_w under detection in its model."
        )
    return found
