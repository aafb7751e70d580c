"""The words of a service log: those built in, and those that a user adds."""

from functools import cache
from pathlib import Path
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field, StringConstraints

from wearwise.files.documents import load
from wearwise.schema import Name, Schema

LANGUAGES = ("en", "es", "fr", "de")
"""Where two give one word different meanings, the earlier holds."""

MAX_PHRASES = 2000
"""In one list."""

Role = Literal[
    "replaced", "replace", "new", "done", "mended", "restored", "cleaned", "checked", "pending",
    "doubt", "earlier", "since", "undone", "not", "broken", "worn", "symptom", "stopped", "fine", "planned",
    "paid", "total", "each", "top", "bottom", "it", "both", "machine",
    "and", "but", "in", "with", "of", "filler", "other",
]  # fmt: skip
ROLES: tuple[Role, ...] = get_args(Role)


def _listed(value: object) -> object:
    return [phrase for phrase in value.split(",") if phrase.strip()] if isinstance(value, str) else value


Phrase = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Phrases = Annotated[tuple[Phrase, ...], BeforeValidator(_listed), Field(max_length=MAX_PHRASES)]


class Vocabulary(Schema):
    """One word file. docs/log-words.md says what each list means."""

    parts: dict[Name, Phrases] = {}
    pieces: Phrases = ()
    hints: dict[Name, Phrases] = {}
    care: dict[Name, Phrases] = {}
    words: dict[Role, Phrases] = {}
    corrections: dict[str, str] = {}
    """For a row's whole text, how to read it. An empty reading takes a correction back."""

    def merged(self, other: "Vocabulary") -> "Vocabulary":
        """With the other's words added, and its corrections in the place of these."""
        lists = {
            field: _joined(getattr(self, field), getattr(other, field)) for field in ("parts", "hints", "care", "words")
        }
        corrections = {text: reading for text, reading in (self.corrections | other.corrections).items() if reading}
        pieces = tuple(dict.fromkeys(self.pieces + other.pieces))
        return self.model_copy(update={**lists, "pieces": pieces, "corrections": corrections})

    def updated(self, change: "Vocabulary") -> "Vocabulary":
        """A change that has any word list replaces them all. Corrections add up."""
        has_lists = change != Vocabulary(corrections=change.corrections)
        kept = Vocabulary(corrections=self.corrections) if has_lists else self
        return kept.merged(change)


@cache
def builtin_vocabularies() -> list[Vocabulary]:
    return [load(Path(__file__).parent / "words" / f"{language}.yaml", Vocabulary) for language in LANGUAGES]


def _joined(first: dict[str, tuple[str, ...]], second: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    return {name: tuple(dict.fromkeys(first.get(name, ()) + second.get(name, ()))) for name in first | second}
