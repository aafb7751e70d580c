"""Warnings that a machine's readings are not what they seem, each with its remedy."""

from wearwise.messages.readings import CLOCK_TOLERANCE_MINUTES
from wearwise.words import counted
from wearwise_reliability.usage.channels import MAX_CHANNELS
from wearwise_reliability.usage.days import DAY_SECONDS, Days
from wearwise_reliability.usage.meters import ASSUMED_VOLTS
from wearwise_reliability.usage.signs import LONGEST_RUN_HOURS, Sign

_RECENT_DAYS = 7
_SPARSE_SECONDS = 25 * 60
_MOST_ZONE_HOURS = 15
_PLAINLY_IDLE_W = 25
"""A machine that never rises from a lower level is unused. From a higher one, its plug may be frozen."""

_OF_HOURS = {
    Sign.STALE_BY_CURRENT: (
        "Its plug repeats an old power with no current flowing. That time is counted as idle. "
        "Have the plug polled, or update its firmware."
    ),
    Sign.STALE_BY_COUNTER: (
        "Its power has not moved for long spells while its energy counter stood still, so the plug seems frozen. "
        "That time is counted as idle, and cycles may be missing. Restart the plug, or pair it again."
    ),
    Sign.TOO_MANY_CHANNELS: (
        f"Its readings name more than {MAX_CHANNELS} channels, and only those that report most are added up. "
        "Give each clamp or phase one `channel`, and keep to it."
    ),
}
_OF_ENERGY = {
    Sign.COUNTER_AT_ODDS: (
        "Its energy counter and its power disagree, so its energy is worked out from power. "
        "Check the counter's unit, and that it is a running total and not the energy of each reading."
    ),
    Sign.ASSUMED_VOLTAGE: (
        f"Its clamp measures only current, so {ASSUMED_VOLTS} V is assumed and its energy is not known. "
        "Give its voltage_v in the fleet file."
    ),
}


def warnings_about_hours(days: Days) -> list[str]:
    """Warnings about the cycles and hours of the last week of `days`, which are in order and all have readings."""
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
            "Readings are too far apart to tell one cycle from the next. Have the plug report every 30 seconds."
        )
    elif _shows(week, Sign.LONG_RUN) or ((week["running_s"] > DAY_SECONDS - 1) & (week["cycles"] == 0)).any():
        found.append(
            f"The machine seems to have run for over {LONGEST_RUN_HOURS} hours without a pause. Check that its plug's "
            "values still move. If it draws that much when idle, raise running_w under detection in its model."
        )
    elif week["floor_w"].min() >= _PLAINLY_IDLE_W and not week["cycles"].any():
        found.append(
            f"It draws about {week['floor_w'][-1]:.0f} W without a pause, which is taken for its idle level. "
            "If it has been used, check that its plug's values still move."
        )
    found += [text for sign, text in _OF_HOURS.items() if _shows(week, sign)]
    if abs(lead_minutes := int(days["lead_minutes"][-1])) > CLOCK_TOLERANCE_MINUTES:
        found.append(_wrong_clock(lead_minutes))
    return found


def warnings_about_energy(days: Days) -> list[str]:
    """As `warnings_about_hours`, for what bears only on its energy."""
    return [text for sign, text in _OF_ENERGY.items() if _shows(days[-_RECENT_DAYS:], sign)]


def _shows(days: Days, sign: Sign) -> bool:
    return bool((days["signs"] & sign.value).any())


def _wrong_clock(lead_minutes: int) -> str:
    hours = round(abs(lead_minutes) / 60)
    amount = counted(hours, "hour") if abs(lead_minutes) > 45 else "half an hour"
    if hours > _MOST_ZONE_HOURS:
        fault = f"Its plug's times have no zone and arrive {amount} late or more, so its clock may be hours off"
    else:
        fault = f"Its plug's clock is {amount} {'ahead' if lead_minutes > 0 else 'behind'}"
    return (
        f"{fault}, which puts its use at the wrong time. "
        "Have the plug send its zone (on Tasmota, SetOption52 1), or correct the machine's timezone."
    )
