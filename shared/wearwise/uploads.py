"""A file from the browser, as reporting and ingestion speak of it.

docs/integrator/streams.md says how it passes between them.
"""

from datetime import date
from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, Field

from wearwise.bus.imports import ImportKind
from wearwise.fleet.differences import FleetReceipt
from wearwise.messages.events import Event
from wearwise.schema import MAX_NAME_LENGTH, Schema

ONLY_SITE = "Main"
"""The site of a first fleet whose file names none."""
GUESSED_AGE = "The day of installation is a guess."
"""The note on a machine that was drafted from a file of use."""

Stage = Literal["held", "reading", "previewed", "importing", "imported", "failed"]
_Word = Annotated[str, Field(max_length=MAX_NAME_LENGTH)]
_Words = Annotated[str, Field(max_length=4000)]


class UploadOptions(Schema):
    """What the file does not say of itself: the options of `wearwise send`. Empty text leaves one out."""

    holds: Literal["", "fleet", "new_machines", "events"] = ""
    """What it must be. Rows of `new_machines` are never taken for machines that the fleet has."""
    site: _Word = ""
    machine: _Word = ""
    dates: Literal["", "day", "month"] = ""
    """Which comes first."""
    timezone: _Word = ""
    kind: Literal["", "failure", "replacement", "inspection", "cycles", "turns", "counter"] = ""
    columns: _Words = ""
    names: _Words = ""
    unit: Literal["", "kW"] = ""
    decimal: Literal["", ".", ","] = ""
    encoding: _Word = ""
    replace: bool = False


class DraftMachine(BaseModel):
    """One that a file names. It has a `model` if its name tells."""

    machine: str
    site: str
    model: str | None


class UploadSummary(BaseModel):
    """How a file is read. It is the same whether the file is previewed or imported."""

    kind: ImportKind
    columns: list[tuple[str, str]] = []
    """Each header that is used, and what it is read as."""
    ignored: list[str] = []
    notes: list[str] = []
    accepted: int = 0
    sample: list[dict[str, str | float]] = []
    """The first records that were accepted."""
    rejected_count: int = 0
    rejected: list[str] = []
    """The first row for each of the first reasons."""
    machines: int = 0
    sites: list[str] = []
    first: AwareDatetime | None = None
    last: AwareDatetime | None = None
    unlisted: list[DraftMachine] = []
    """Those that it names, and that the fleet lacks."""
    installed_by: date | None = None
    """When the `unlisted` must have been in place."""
    unclear: int = 0
    events: list[Event] = []
    """Of a log: those of some rows, and first of the `unclear` ones."""
    receipt: FleetReceipt | None = None
    """Of a fleet file."""


class Upload(BaseModel):
    """`progress` is the share of the file that has been read, and `problem` says why it has failed."""

    id: str
    name: str
    options: UploadOptions = UploadOptions()
    stage: Stage = "held"
    progress: float = 0
    rows_read: int = 0
    findings: UploadSummary | None = None
    problem: str = ""

    @property
    def is_busy(self) -> bool:
        return self.stage in ("reading", "importing")
