"""The machine that a payment system means by a label such as "0004", "Lavadora: 1" or "D2 top". Pure."""

import re
from collections import defaultdict
from functools import cached_property, lru_cache
from typing import NamedTuple

from wearwise.catalog.model import POCKETS
from wearwise.files.headers import key
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.fleet.names import folded

_CACHED_LABELS = 20_000
_LONGEST_LABEL = 40
_WORDS = {
    "washer": ("w", "washer", "wash", "washingmachine", "lavadora", "lavelinge", "waschmaschine"),
    "dryer": ("d", "dryer", "drier", "dry", "secadora", "sechelinge", "trockner"),
    "": ("", "machine", "unit", "maquina"),
}
_FAMILY_OF = {word: family for family, words in _WORDS.items() for word in words}
_NUMBERED = re.compile(rf"({'|'.join(_FAMILY_OF)})(?:no|number)?0*(\d{{1,6}})")
_POCKET = re.compile(r"\b(?:(?P<top>top|upper)|bottom|lower)\b(?: pocket)?", re.IGNORECASE)
_TOP, _BOTTOM = 1, 2
_MOST_DIGITS = 4
"""In a label. As many end a card's number on a receipt."""


class LabelMatch(NamedTuple):
    """The machine that a label means.

    `name` is one that the fleet knows it by. `pocket` is 1 or 2 for one of a stacked pair, and otherwise 0.
    """

    machine: Machine
    name: str
    pocket: int = 0


def looks_like_a_label(text: str) -> bool:
    """Whether it is safe to repeat: a customer's name has no digit, and a card or phone number has many."""
    digits = sum(map(str.isdigit, text))
    is_bare_card_ending = digits == _MOST_DIGITS and bool(re.fullmatch(r"[\W_xX]*[1-9]\d+", text))
    return 0 < digits <= _MOST_DIGITS and len(text) <= _LONGEST_LABEL and "@" not in text and not is_bare_card_ending


def family_and_number(label: str) -> tuple[str, str] | None:
    """Split a label such as "Washer 04" into its family (`washer`, `dryer` or empty) and its number ("4")."""
    if len(re.findall(r"\d+", label)) != 1:  # "1,2" is not machine 12.
        return None
    numbered = _NUMBERED.fullmatch(key(label[:_LONGEST_LABEL]))
    return (_FAMILY_OF[numbered[1]], numbered[2]) if numbered else None


class LabelMatcher:
    """Matches labels to a fleet's machines. `find` is `_find`, cached."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self.find = lru_cache(_CACHED_LABELS)(self._find)

    def is_a_name(self, label: str, site: str | None) -> bool:
        """Whether a machine or a device is called just that."""
        return bool(self._fleet.names.matching(label, site))

    def _find(self, label: str, site: str | None, family: str = "", aliases: tuple[str, ...] = ()) -> LabelMatch | None:
        """By the device `SITE/LABEL`; else by a name or device; else by its number, if one machine alone has that."""
        names = [label, *aliases]
        if site:
            names.insert(0, f"{site}/{label}")
        for name in names:
            if (machine := self._fleet.find(name, site)) and not self._is_other_family(machine, family):
                return LabelMatch(machine, name, self._pocket_of_device(machine, name))
        pocket = _POCKET.search(label)
        machine = self._by_number(_POCKET.sub("", label), site, family) or self._fleet.find(label, site)
        if machine is None:
            return None
        is_stacked = self._fleet.models[machine.model].pockets > 1
        if not (pocket and is_stacked):
            return LabelMatch(machine, machine.name)
        return LabelMatch(machine, machine.name, _TOP if pocket["top"] else _BOTTOM)

    def _is_other_family(self, machine: Machine, family: str) -> bool:
        return bool(family) and self._fleet.models[machine.model].family != family

    def _pocket_of_device(self, machine: Machine, name: str) -> int:
        """A stacked pair with two devices has the top one first."""
        devices = [folded(device) for device in machine.devices]
        is_pair = self._fleet.models[machine.model].pockets == len(devices) == len(POCKETS)
        if is_pair and folded(name) in devices:
            return _TOP + devices.index(folded(name))
        return 0

    def _by_number(self, label: str, site: str | None, family: str) -> Machine | None:
        numbered = family_and_number(label)
        if numbered is None:
            return None
        family = numbered[0] or family
        known_site = self._fleet.names.site(site) if site else None
        found = [
            machine
            for own_family, machine in self._numbered.get(numbered[1], ())
            if family in ("", own_family) and known_site in (None, machine.site)
        ]
        return found[0] if len(found) == 1 else None

    @cached_property
    def _numbered(self) -> dict[str, list[tuple[str, Machine]]]:
        found = defaultdict(list)
        for machine in self._fleet.machines.values():
            if numbered := family_and_number(machine.name):
                found[numbered[1]].append((numbered[0] or self._fleet.models[machine.model].family, machine))
        return found
