"""Which of the fleet's names each sample of a meter goes to. Pure.

A channel goes to the machine that names it, and else to the one that names its meter.
"""

from collections.abc import Iterator
from functools import cache

from wearwise.fleet.names import Names
from wearwise_ingestion.decoders.sample import Sample


class Placer:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._first_known = cache(self._find)

    def name_of(self, sample: Sample) -> str | None:
        return self._first_known(sample.devices) or self._first_known(sample.meter)

    def placed(self, sample: Sample) -> Iterator[tuple[str | None, Sample]]:
        """The sample, or its parts, each with its name. One with no name is on no machine."""
        whole = self.name_of(sample)
        if not sample.parts:
            yield whole, sample
            return
        if whole and "power_w" in sample.values and not any(self._first_known(each.devices) for each in sample.parts):
            yield whole, sample
            return
        names = [self.name_of(part) for part in sample.parts]
        if not any(names):
            power_w = sum(abs(part.values.get("power_w", 0)) for part in sample.parts)
            yield None, sample._replace(values={"power_w": power_w})
        yield from ((name, part) for name, part in zip(names, sample.parts, strict=True) if name or not any(names))
        # What the meter gives only for all its channels is a machine's if they all are.
        owners = {self._names.matching(name)[0].machine if name else None for name in names}
        measured = {quantity for part in sample.parts for quantity in part.values}
        rest = {quantity: value for quantity, value in sample.values.items() if quantity not in measured}
        if rest and len(owners) == 1 and names[0]:
            yield names[0], sample._replace(values=rest)

    def _find(self, devices: tuple[str, ...]) -> str | None:
        return next(filter(self._names.matching, devices), None)
