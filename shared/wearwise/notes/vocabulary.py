"""The words of a service log: those built in, and those that a user adds."""

import math
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, StringConstraints, model_validator

from wearwise.files.documents import load
from wearwise.files.text import tidy
from wearwise.schema import Name, Schema

LANGUAGES = ("en", "es", "fr", "de")
"""Where two give one word different meanings, the earlier holds."""

MAX_PHRASES = 20_000
"""In one file, counting each choice among alternatives."""

WordRole = Literal[
    "replaced", "replace", "new", "done", "mended", "restored", "cleaned", "checked", "pending",
    "doubt", "earlier", "since", "undone", "not", "broken", "worn", "symptom", "stopped", "fine", "planned",
    "paid", "total", "each", "top", "bottom", "it", "both", "machine",
    "and", "but", "in", "with", "of", "filler", "other",
]  # fmt: skip


def as_corrected(text: str) -> str:
    """Return a row's text as corrections compare it. Punctuation counts: "new belt?" is not "new belt"."""
    return tidy(text).casefold().rstrip(".")


def _listed(value: object) -> object:
    """A list of phrases may be written as one text, with commas."""
    if isinstance(value, str):
        return [phrase for phrase in value.split(",") if phrase.strip()]
    return value


Phrase = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Phrases = Annotated[tuple[Phrase, ...], BeforeValidator(_listed)]


class Vocabulary(Schema):
    """One word file. docs/operator/free-text-notes.md says what each list means."""

    parts: dict[Name, Phrases] = {}
    pieces: Phrases = ()
    hints: dict[Name, Phrases] = {}
    care: dict[Name, Phrases] = {}
    words: dict[WordRole, Phrases] = {}
    corrections: dict[str, str] = {}
    """For a row's whole text, how to read it. An empty reading takes a correction back."""

    @model_validator(mode="after")
    def _is_within_the_limit(self) -> Self:
        lists = chain([self.pieces], self.parts.values(), self.hints.values(), self.care.values(), self.words.values())
        choices = (math.prod(word.count("|") + 1 for word in phrase.split()) for phrase in chain.from_iterable(lists))
        if len(self.parts) + sum(choices) > MAX_PHRASES:
            raise ValueError(f"it stands for more than the limit of {MAX_PHRASES:,} phrases. Use fewer alternatives.")
        return self

    def merged(self, other: "Vocabulary") -> "Vocabulary":
        """Return these words with the other's added, and with its corrections in the place of these."""
        lists = {
            field: _joined(getattr(self, field), getattr(other, field)) for field in ("parts", "hints", "care", "words")
        }
        both = {as_corrected(text): reading for each in (self, other) for text, reading in each.corrections.items()}
        corrections = {text: reading for text, reading in both.items() if reading}
        pieces = tuple(dict.fromkeys(self.pieces + other.pieces))
        return self.model_copy(update={**lists, "pieces": pieces, "corrections": corrections})

    def updated(self, change: "Vocabulary") -> "Vocabulary":
        """Apply a change to the fleet's words. If it has any word list, it replaces them all; corrections add up."""
        has_lists = change != Vocabulary(corrections=change.corrections)
        kept = Vocabulary(corrections=self.corrections) if has_lists else self
        return kept.merged(change)


@cache
def builtin_vocabularies() -> list[Vocabulary]:
    return [load(Path(__file__).parent / "words" / f"{language}.yaml", Vocabulary) for language in LANGUAGES]


def _joined(first: dict[str, tuple[str, ...]], second: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    return {name: tuple(dict.fromkeys(first.get(name, ()) + second.get(name, ()))) for name in first | second}
