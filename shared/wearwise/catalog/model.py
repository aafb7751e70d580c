"""One kind of machine."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wearwise.catalog.board import Board
from wearwise.catalog.care import MAX_CARE_TASKS, CareTask, builtin_care
from wearwise.catalog.detection import Detection
from wearwise.catalog.life_cycle import LifeCycle
from wearwise.catalog.replacement import ReplacementTerms
from wearwise.errors import quoted
from wearwise.schema import Amount, Name, Positive, Schema

BOARD = "control_board"
"""The part whose life comes from the model's `board`."""

POCKETS = ("top", "bottom")
"""The parts of a stacked pair are named `top_belt` and `bottom_belt`."""

MAX_PARTS = 40
HOURS_PER_WEEK = 168.0


class Part(Schema):
    """A part that a technician replaces whole, with an assumed Weibull life in running hours."""

    name: Name
    shape: Annotated[float, Field(ge=0.2, le=20)] = 2
    scale_hours: Annotated[float, Field(ge=1, le=1e8)] = 8000
    price: Amount
    price_confirmed: bool = False
    """Whether the operator vouches for the price, even where it equals the built-in one."""
    labour_hours: Amount = 0.5
    co2_kg: Amount = 0
    inspectable: bool = False
    """Whether a technician can judge its wear by looking."""


def without_pocket(part: str) -> str:
    """Return a part's name with no pocket before it: `top_belt` gives `belt`."""
    pocket, _, rest = part.partition("_")
    return rest if rest and pocket in POCKETS else part


class MachineModel(Schema):
    """A kind of machine. Every figure is an assumption until the fleet's history replaces it.

    It needs only a name, a price and parts. The defaults are those of a commercial washer.
    """

    name: Name
    base: Name | None = None
    """The model whose evidence on lives it shares: the built-in one that it extends, unless it names another."""
    price: Positive
    price_confirmed: bool = False
    co2_kg: Amount = 520
    """Embodied in a new machine."""
    hours_per_week: Annotated[float, Field(gt=0, le=HOURS_PER_WEEK)] = 22
    """Running hours, until telemetry shows the machine's own."""
    hours_per_cycle: Positive = 0.65
    revenue_per_hour: Amount = 7
    lost_revenue_per_failure: Amount = 75
    inspection_hours: Amount = 0.25
    """The labour of one inspection."""
    min_mtbf_hours: Positive | None = None
    """A floor on the running hours between failures, which inspections are to keep."""
    parts: Annotated[list[Part], Field(min_length=1, max_length=MAX_PARTS)]
    care: Annotated[list[CareTask], Field(max_length=MAX_CARE_TASKS)] | None = None
    """Left out, it has that of its family."""
    detection: Detection = Detection()
    board: Board = Board()
    life_cycle: LifeCycle = LifeCycle()
    replacement: ReplacementTerms = ReplacementTerms()

    @model_validator(mode="after")
    def _parts_have_their_own_names(self) -> Self:
        names = [part.name for part in self.parts]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"part {quoted(name)} is listed twice. Give each its own name.")
        return self

    @property
    def family(self) -> str:
        """The name shared by all the models that learn from one another."""
        return self.base or self.name

    @property
    def care_tasks(self) -> list[CareTask]:
        return builtin_care().get(self.family, []) if self.care is None else self.care

    @property
    def pockets(self) -> int:
        """2 for a stacked pair, and otherwise 1."""
        is_stacked = any(part.name.startswith(f"{POCKETS[0]}_") for part in self.parts)
        return len(POCKETS) if is_stacked else 1

    def part(self, name: str) -> Part:
        return next(part for part in self.parts if part.name == name)
