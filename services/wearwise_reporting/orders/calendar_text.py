"""Users' text in an iCalendar feed (RFC 5545, section 3.3.11)."""

import re

from icalendar import vText

_ESCAPES = str.maketrans({"\\": r"\\", ";": r"\;", ",": r"\,", "\n": r"\n"})
_CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029]")


class CalendarText(vText):
    r"""icalendar's own text lets control characters through, and takes the `\N` of `Bay\North` for a line break."""

    def to_ical(self) -> bytes:
        return _CONTROL_CHARACTER.sub(" ", self).translate(_ESCAPES).encode()
