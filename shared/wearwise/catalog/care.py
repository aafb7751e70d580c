"""Routine care: small tasks that renew no part, due by date or by cycles."""

from functools import cache
from pathlib import Path
from typing import Annotated

from pydantic import Field, StringConstraints

from wearwise.files.documents import read_document
from wearwise.schema import Name, Schema

MAX_CARE_TASKS = 20

Sentence = Annotated[str, StringConstraints(max_length=300, pattern=r"^[^\p{Cc}]*$")]


class CareTask(Schema):
    """Due `days` or `cycles` after it was last done, whichever is first."""

    name: Name
    days: Annotated[int, Field(ge=1, le=36_500)]
    cycles: Annotated[int, Field(ge=1, le=10**7)] | None = None
    minutes: Annotated[float, Field(ge=0, le=600)] = 5
    instruction: Sentence = ""
    source: Sentence = ""
    """Of the interval."""


@cache
def builtin_care() -> dict[str, list[CareTask]]:
    """For each family of models."""
    families = read_document(Path(__file__).parent / "care.yaml")
    return {family: [CareTask.model_validate(task) for task in tasks] for family, tasks in families.items()}
