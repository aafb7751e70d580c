"""The machines that a service log's cell means: "W3", "Washer #03", "W3 & W4", "D2 top" or "all dryers". Pure."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from wearwise.files.headers import key
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine

_CACHED_CELLS = 20_000
_LONGEST_CELL = 500
_POCKETS = {"top": "top", "upper": "top", "bottom": "bottom", "lower": "bottom"}
_POCKET = re.compile(rf"\b({'|'.join(_POCKETS)})\b(?: pocket)?")
_SEVERAL = re.compile(r"[,;&+/]|\band\b")
_NUMBERED = re.compile(r"(?:machine|unit)?(w|washer|wash|d|dryer|dry|)(?:no|number)?0*(\d{1,6})")
_ALL = re.compile(r"(?:all(?:the)?(?:machines|units)?|every)(washer|dryer|)s?|(washer|dryer)s")


class MachineMatch(NamedTuple):
    """A machine that a cell names, with its pocket if it says. It is `as_written` if the cell is simply its name."""

    machine: Machine
    pocket: str = ""
    as_written: bool = False


class LogMachines:
    """Finds a fleet's machines in a log's cells. `find(cell, site)` remembers its answers."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._numbered: dict[str, list[tuple[str, Machine]]] = defaultdict(list)
        for machine in fleet.machines.values():
            if numbered := _NUMBERED.fullmatch(key(machine.name)):
                self._numbered[numbered[2]].append((numbered[1][:1] or self._letter(machine), machine))
        self.find = lru_cache(_CACHED_CELLS)(self._find)

    def _find(self, cell: str, site: str | None) -> list[MachineMatch]:
        """Empty unless every machine that the cell names is surely known."""
        site = self._fleet.names.site(site) if site else None
        if machine := self._fleet.find(cell, site):
            return [MachineMatch(machine, as_written=True)]
        if len(cell) > _LONGEST_CELL:
            return []
        if everything := _ALL.fullmatch(key(cell)):
            family = everything[1] or everything[2] or ""
            return self._all(family[:1], site)
        found, letter = [], ""
        for piece in filter(key, _SEVERAL.split(cell.casefold())):
            pocket = _POCKET.search(piece)
            name = _POCKET.sub("", piece).strip(" ()-")
            machine = self._fleet.find(name, site)
            if numbered := _NUMBERED.fullmatch(key(name)):
                letter = numbered[1][:1] or letter  # The 4 of "W3 & 4" is a washer too.
                machine = machine or self._by_number(letter, numbered[2], site)
            if machine is None:
                return []
            found.append(MachineMatch(machine, _POCKETS[pocket[1]] if pocket else ""))
        return found

    def _by_number(self, letter: str, number: str, site: str | None) -> Machine | None:
        found = [each for own, each in self._numbered.get(number, ()) if letter in ("", own) and _is_at(each, site)]
        return found[0] if len(found) == 1 else None

    def _all(self, letter: str, site: str | None) -> list[MachineMatch]:
        """Those of one site, so the row must name it if the fleet has several."""
        if not site and len(self._fleet.sites) > 1:
            return []
        there = (each for each in self._fleet.machines.values() if _is_at(each, site) and not each.retired)
        return [MachineMatch(machine) for machine in there if letter in ("", self._letter(machine))]

    def _letter(self, machine: Machine) -> str:
        return {"washer": "w", "dryer": "d"}.get(self._fleet.models[machine.model].family, "?")


def _is_at(machine: Machine, site: str | None) -> bool:
    return site in (None, machine.site)
