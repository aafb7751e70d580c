"""Tokenising a note: its runs of words, and the terms that its prices, figures and punctuation stand for."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from wearwise.files.numbers import parse_number
from wearwise.notes.vocabulary import WordRole

_YEAR = r"\bin 20[0-4]\d\b"
_LETTER = r"[^\W\d_]"
_WORD = rf"(?!{_YEAR}){_LETTER}+(?!{_LETTER}|\w*\d)"
_FIGURE = r"\d{1,9}(?:[.,]\d{1,3}){0,3}"
_TOKEN = re.compile(
    rf"(?P<words>{_WORD}(?: {_WORD})*|[&+/?])"  # Most of a note is words, so they come first, a whole run at a time.
    r"|(?P<comma>[,()\[\]])"
    r"|(?P<stop>[.;:!|\n]|\s-+|-+\s|--|[–—>=])"
    rf"|[$€£] ?(?P<after_currency>{_FIGURE})"
    rf"|(?P<before_currency>{_FIGURE}) ?(?:[$€£](?! ?\d)|(?:eur|euros?|usd|gbp|dollars|bucks)\b)"
    r"|(?P<with_cents>\d{1,6}[.,]\d\d)(?![.,]?\w| ?(?:ohms?|amps?|[apv]m?|h|hrs?|hours?|in)\b)"
    rf"|(?P<year>{_YEAR})"
    r"|(?P<figure>#?\w*\d(?:\w|[-./:](?=\d))*)"
)
_ELISION = re.compile(r"\b([cdjlns])['’`´](?=\w\w|a\b)")
_APOSTROPHE = re.compile(r"['’`´]")

_LONGEST_ABBREVIATION = 5
_ABBREVIATED_ROLES = frozenset({"replaced", "new", "checked"})
_LABEL_ROLES = _ABBREVIATED_ROLES | {"part", "cleaned", "pending", "doubt", "top", "bottom", "total"}
"""A word of these may stand before a colon as the label of what follows."""

TermRole = WordRole | Literal["part", "task", "price", "stop", "comma", "unknown"]


class Term(NamedTuple):
    """A word, a phrase, a price or a punctuation mark, with its role in the note."""

    role: TermRole
    text: str = ""
    parts: tuple[str, ...] = ()
    """The parts that its words may name."""
    piece: bool = False
    """Whether, after another part, it is a smaller thing on that part: the seal of "pump seal"."""
    task: str | None = None
    """The task of routine care that it names."""
    price: float = 0


_FIXED_TERMS: dict[str | None, Term] = {
    "comma": Term("comma"),
    "stop": Term("stop"),
    "year": Term("earlier"),
    "figure": Term("filler"),
}


def tokens(text: str) -> Iterator[re.Match[str]]:
    """Split normalised text into tokens. `lastgroup` is each one's kind; that of a run of words is "words"."""
    return _TOKEN.finditer(text)


def normalised(text: str) -> str:
    """Put text in lower case with no apostrophes. A French elision, as in `l'écran`, becomes a word of its own."""
    text = unicodedata.normalize("NFC", text.casefold())
    if _APOSTROPHE.search(text):
        return _APOSTROPHE.sub("", _ELISION.sub(r"\1 ", text))
    return text


def without_accents(word: str) -> str:
    if word.isascii():
        return word
    return "".join(c for c in unicodedata.normalize("NFKD", word) if not unicodedata.combining(c))


def non_word_term(token: re.Match[str], before: Sequence[Term]) -> Term | None:
    """Return the term for a price, a figure or punctuation that follows the terms `before`; None if it says nothing."""
    if token.lastgroup == "stop" and before and _ends_no_sentence(token[0], before[-1]):
        return None
    return _FIXED_TERMS.get(token.lastgroup) or _price_term(token[token.lastgroup or 0])


def _ends_no_sentence(mark: str, last: Term) -> bool:
    """The point of `repl. belt` ends no sentence, and nor does the colon of `belt: ok` or `checked: belt`."""
    if mark == ":":
        return last.role in _LABEL_ROLES
    return mark == "." and last.role in _ABBREVIATED_ROLES and len(last.text) <= _LONGEST_ABBREVIATION


def _price_term(figure: str) -> Term:
    try:
        return Term("price", figure, price=parse_number(figure, _decimal_mark))
    except ValueError:
        return _FIXED_TERMS["figure"]


def _decimal_mark(figure: str) -> str:
    """Prices have two decimals, so a mark before three digits separates the thousands."""
    return "." if "," in figure else ","
