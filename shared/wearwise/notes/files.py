"""A user's own word file."""

from collections.abc import Mapping
from pathlib import Path

import yaml

from wearwise.errors import InputError, quoted
from wearwise.files.documents import read_document
from wearwise.notes.reading import parse_reading
from wearwise.notes.vocabulary import Vocabulary
from wearwise.schema import validate

BESIDE_A_LOG = "log-words.yaml"
"""A word file of this name is read with every service log in its folder."""


def read_words(path: Path) -> Vocabulary:
    """Read a word file, in YAML or JSON. Raises InputError."""
    return checked_words(read_document(path), str(path))


def checked_words(document: object, place: str) -> Vocabulary:
    """Validate a parsed word file and its corrections. An InputError starts with `place`."""
    words = validate(Vocabulary, document, place)
    for text, reading in words.corrections.items():
        try:
            parse_reading(reading)
        except InputError as error:
            raise InputError(f"{place}: the correction of {quoted(text)}: {error}") from None
    return words


def with_corrections(path: Path, corrections: Mapping[str, str]) -> bytes:
    """The content of the word file at `path`, if there is one, once it has these corrections too."""
    words = read_words(path) if path.exists() else Vocabulary()
    document = words.merged(Vocabulary(corrections=dict(corrections))).model_dump(mode="json", exclude_defaults=True)
    return yaml.safe_dump(document, allow_unicode=True, sort_keys=False).encode()
