"""Changing the fleet and importing files so that each can be undone; undoing them; withdrawing telemetry."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime
from functools import partial

from wearwise.bus.bus import Bus
from wearwise.bus.fleet_log import FleetLog
from wearwise.bus.imports import FleetEdit, Import, Imports
from wearwise.fleet import corrections
from wearwise.fleet.differences import FleetReceipt, receipt
from wearwise.fleet.fleet import Fleet
from wearwise.fleet.machine import Machine
from wearwise.fleet.undo import overwritten, reversal
from wearwise.logs import new_correlation_id
from wearwise.messages.fleet import FleetChanged, Withdrawal


class FleetEditor:
    """Changes the fleet for one request. Its changes are listed as made `by` that person or role."""

    def __init__(self, bus: Bus, fleet_log: FleetLog, correlation_id: str, by: str | None = None) -> None:
        self._bus, self._fleet_log, self._correlation_id = bus, fleet_log, correlation_id
        self._by = by
        self.imports = Imports(bus)

    async def fleet(self) -> Fleet:
        return await self._fleet_log.current()

    async def change(self, make: Callable[[Fleet], FleetChanged], name: str | None) -> FleetReceipt:
        """Make the change that `make` gives for the fleet. With a `name`, it is listed among the imports."""
        id_ = new_correlation_id()
        listed = False

        def effective_change(fleet: Fleet, last_readings: Mapping[str, datetime]) -> FleetChanged | None:
            return fleet.effective_change(
                corrections.with_history(fleet, fleet.differences(make(fleet)), last_readings)
            )

        async def prepare(fleet: Fleet) -> FleetChanged:
            nonlocal listed
            effective = await asyncio.to_thread(effective_change, fleet, await self.imports.spans.last_readings())
            if (
                name and effective
            ):  # Listed first, so that no change lacks its entry. Undoing one never made does nothing.
                summary = receipt(fleet, effective).actions
                entry = Import(id=id_, kind="fleet", name=name, time=datetime.now(UTC), summary=summary, by=self._by)
                await self.imports.put(entry, FleetEdit(change=effective, before=overwritten(fleet, effective)))
                listed = True
            elif listed:
                await self.imports.forget(id_)
            return effective or FleetChanged()

        return receipt(*await self._fleet_log.edit(prepare, self._correlation_id))

    async def rename(self, id_: str, name: str) -> FleetReceipt:
        return await self._correct(id_, "Renaming", partial(corrections.rename, name=name))

    async def move(self, id_: str, site: str) -> FleetReceipt:
        return await self._correct(id_, "Moving", partial(corrections.move, site=site))

    async def delete(self, id_: str) -> FleetReceipt:
        return await self._correct(id_, "Deleting", corrections.delete)

    async def replace(self, id_: str, installed: date, model: str | None) -> FleetReceipt:
        """Put a new machine in this one's place, from the day `installed`. With no `model` it is of the same."""
        has_readings = (await self.fleet()).telemetry_id(id_) in await self.imports.spans.last_readings()
        replace = partial(corrections.replace, installed=installed, model=model, has_readings=has_readings)
        return await self._correct(id_, "Replacing", replace)

    async def withdraw(self, withdrawals: Sequence[Withdrawal]) -> None:
        """Forget the telemetry in these spans."""
        await self._publish(lambda _: FleetChanged(withdrawals=list(withdrawals)))

    async def undo(self, id_: str) -> FleetReceipt:
        """Take an import back. Doing so again changes nothing."""
        entry = await self.imports.get(id_)
        edit = await self.imports.edit_of(id_) if entry.kind == "fleet" else None
        spans = (await self.imports.spans.of([id_]))[id_]

        def undo(fleet: Fleet) -> FleetChanged:
            if id_ in fleet.undone:
                return FleetChanged()
            change = reversal(fleet, edit.change, edit.before) if edit else FleetChanged()
            withdrawals = [
                Withdrawal(id=f"{id_}/{machine}", machine=machine, from_ms=first, to_ms=last)
                for machine, (first, last) in spans.items()
            ]
            return change.model_copy(update={"undone": [id_], "withdrawals": withdrawals})

        return await self._publish(undo)

    async def _correct(self, id_: str, action: str, make: Callable[[Fleet, Machine], FleetChanged]) -> FleetReceipt:
        """Make a correction to one machine, and list it as `action` and the machine's name."""
        before = await self.fleet()
        name = f"{action} {before.described(before.with_id(id_))}"
        return await self.change(lambda fleet: make(fleet, fleet.with_id(id_)), name)

    async def _publish(self, make: Callable[[Fleet], FleetChanged]) -> FleetReceipt:
        async def prepare(fleet: Fleet) -> FleetChanged:
            effective = fleet.effective_change(make(fleet)) or FleetChanged()
            await self.imports.spans.narrow(effective.withdrawals)
            return effective

        return receipt(*await self._fleet_log.edit(prepare, self._correlation_id))
