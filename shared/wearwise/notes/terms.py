"""Text as terms: each word or phrase with its role, whatever its language, spelling or slips."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product
from typing import Literal, NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from wearwise.files.numbers import parse_number
from wearwise.notes.vocabulary import Vocabulary, WordRole, builtin_vocabularies

_SHORTEST_SLIP = 4
"""A shorter word is too near too many others."""
_ANY_SLIP_FROM = 6
"""In a shorter word only swapped, doubled or dropped letters are taken for slips: `bolt` is no `belt`."""
_TWO_SLIPS_FROM = 9
_SHORTEST_HALF = 3
"""Of a compound, or of two words that were run together."""
_LONGEST_WORD = 40
_CACHED_WORDS = 50_000

_FIGURE = r"\d{1,9}(?:[.,]\d{1,3}){0,3}"
_TOKEN = re.compile(
    rf"[$€£] ?(?P<after>{_FIGURE})"
    rf"|(?P<before>{_FIGURE}) ?(?:[$€£](?! ?\d)|(?:eur|euros?|usd|gbp|dollars|bucks)\b)"
    r"|(?P<cents>\d{1,6}[.,]\d\d)(?![.,]?\w| ?(?:ohms?|amps?|[apv]m?|h|hrs?|hours?|in)\b)"
    r"|(?P<year>\bin 20[0-4]\d\b)"
    r"|(?P<figure>#?\w*\d(?:\w|[-./:](?=\d))*)"
    r"|(?P<word>[^\W\d_]+|[&+/?])"
    r"|(?P<stop>[.;:!|\n]|\s-+|-+\s|--|[–—>=])"
    r"|(?P<comma>[,()\[\]])"
)
_ELISION = re.compile(r"\b([cdjlns])['’`´](?=\w\w|a\b)")
_APOSTROPHE = re.compile(r"['’`´]")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_DOUBLED = re.compile(r"(.)\1")
_JOINTS = ("", "n", "s", "en")
"""What German puts between the halves of a compound."""
_LONGEST_ABBREVIATION = 5

TermRole = WordRole | Literal["part", "task", "price", "stop", "comma", "unknown"]


class Term(NamedTuple):
    """`parts` are those that its words may name. A `piece` after another part is a smaller thing on that part."""

    role: TermRole
    text: str = ""
    parts: tuple[str, ...] = ()
    piece: bool = False
    task: str | None = None
    price: float = 0


_FIGURE_TERM = Term("filler")
_MARKS: dict[str | None, Term] = {"year": Term("earlier"), "stop": Term("stop"), "comma": Term("comma")}


def fold(word: str) -> str:
    """Without its accents."""
    if word.isascii():
        return word
    return "".join(c for c in unicodedata.normalize("NFKD", word) if not unicodedata.combining(c))


class Lexicon:
    """The built-in words, under a user's own."""

    def __init__(self, own: Vocabulary) -> None:
        self._phrases: dict[tuple[str, ...], Term] = {}
        self._accented: dict[str, Term] = {}
        self.hints: dict[str, set[str]] = defaultdict(set)
        self._add([own])
        self._add(builtin_vocabularies())
        self.part_names = {name for term in self._phrases.values() for name in term.parts}
        self._starts = {phrase[:length] for phrase in self._phrases for length in range(1, len(phrase) + 1)}
        self._words = {word for phrase in self._phrases for word in phrase}
        self._by_initial: dict[str, list[str]] = defaultdict(list)
        for word in sorted(self._words):
            self._by_initial[word[0]].append(word)
        self._second_words: dict[str, list[str]] = defaultdict(list)
        for phrase, term in self._phrases.items():
            if len(phrase) == 2 and term.role == "part":
                self._second_words[phrase[0]].append(phrase[1])
        self._respell = lru_cache(_CACHED_WORDS)(self._respelled)

    def terms(self, text: str) -> list[Term]:
        terms: list[Term] = []
        words: list[str] = []
        for match in _TOKEN.finditer(_plain(text)):
            if match.lastgroup == "word":
                words += self._respell(match[0])
                if len(words) > 1 and words[-2] in self._second_words:
                    words[-1] = self._completing(words[-2], words[-1])
                continue
            if words:
                terms += self._phrases_in(words)
                words = []
            if not _ends_nothing(match, terms):
                terms.append(_mark(match))
        return [*terms, *self._phrases_in(words)]

    def _add(self, vocabularies: Sequence[Vocabulary]) -> None:
        """Phrases that are already there keep their meaning."""
        terms: dict[tuple[str, ...], Term] = {}
        for vocabulary in vocabularies:
            self._add_things(vocabulary, terms)
            for role, phrases in vocabulary.words.items():
                for spelling in _spellings(phrases):
                    term = terms.setdefault(_folded(spelling), Term(role, " ".join(_folded(spelling))))
                    if term.role == "task":
                        terms[_folded(spelling)] = term._replace(role=role)
                    elif len(spelling) == 1 and not spelling[0].isascii():
                        self._accented.setdefault(spelling[0], Term(role, spelling[0]))
            for part, phrases in vocabulary.hints.items():
                self.hints[part].update(fold(word) for spelling in _spellings(phrases) for word in spelling)
        self._phrases = terms | self._phrases

    @staticmethod
    def _add_things(vocabulary: Vocabulary, terms: dict[tuple[str, ...], Term]) -> None:
        def held(phrase: tuple[str, ...], role: TermRole) -> Term:
            return terms.get(phrase) or Term(role, " ".join(phrase))

        for part, phrases in vocabulary.parts.items():
            for _, phrase in _with_plurals((part.replace("_", " "), *phrases)):
                term = held(phrase, "part")
                terms[phrase] = term._replace(parts=tuple(dict.fromkeys((*term.parts, part))))
        for singular, phrase in _with_plurals(vocabulary.pieces):
            term = held(phrase, "part")
            terms[phrase] = term._replace(piece=True, parts=term.parts or ("_".join(singular),))
        for task, phrases in vocabulary.care.items():
            for _, phrase in _with_plurals(phrases):
                terms[phrase] = held(phrase, "task")._replace(task=task)

    def _phrases_in(self, words: list[str]) -> Iterator[Term]:
        """The longest phrase that starts at each place."""
        folded = tuple(words) if "".join(words).isascii() else _folded(words)
        start = 0
        while start < len(words):
            term = self._phrases.get(folded[start : start + 1]) or Term("unknown", folded[start])
            term = self._accented.get(words[start], term)
            end = start + 1
            for longer in range(start + 2, len(words) + 1):
                if folded[start:longer] not in self._starts:
                    break
                if folded[start:longer] in self._phrases:
                    term, end = self._phrases[folded[start:longer]], longer
            if term.role == "other":
                term = Term("unknown", term.text)
            yield Term(*term) if term.role == "part" else term  # Each mention of a part is an object of its own.
            start = end

    def _respelled(self, word: str) -> tuple[str, ...]:
        """The listed word or words that were meant, or else the word as it is."""
        folded = fold(word)
        if folded in self._words or not _SHORTEST_SLIP <= len(folded) <= _LONGEST_WORD:
            return (word,)
        if near := self._nearest(folded):
            return (near,)
        return self._halves(folded) or (word,)

    def _completing(self, before: str, word: str) -> str:
        """A short word may have any one slip if it then ends a part's name: `door seel`."""
        if len(word) < _SHORTEST_SLIP or fold(word) in self._words:
            return word
        match = process.extractOne(word, self._second_words[before], scorer=OSA.distance, score_cutoff=1)
        return match[0] if match else word

    def _nearest(self, word: str) -> str | None:
        slips = 2 if len(word) >= _TWO_SLIPS_FROM else 1
        listed = self._by_initial.get(word[0], [])
        matches = process.extract(word, listed, scorer=OSA.distance, score_cutoff=slips, limit=None)
        likely = [(distance, not _is_light_slip(word, near), near) for near, distance, _ in matches]
        likely = [each for each in likely if not each[1] or min(len(word), len(each[2])) >= _ANY_SLIP_FROM]
        return min(likely)[2] if likely else None

    def _halves(self, word: str) -> tuple[str, ...]:
        for cut in range(_SHORTEST_HALF, len(word) - _SHORTEST_HALF + 1):
            for joint in _JOINTS:
                first, second = word[:cut], word[cut + len(joint) :]
                if word.startswith(joint, cut) and len(second) >= _SHORTEST_HALF and self._go_together(first, second):
                    return first, second
        return ()

    def _go_together(self, first: str, second: str) -> bool:
        roles = {self._phrases.get((half,), Term("unknown")).role for half in (first, second)}
        return (first, second) in self._phrases or ("part" in roles and roles <= {"part", "new", "replaced"})


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFC", text.casefold())
    return _APOSTROPHE.sub("", _ELISION.sub(r"\1 ", text)) if _APOSTROPHE.search(text) else text


def _folded(words: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(fold, words))


def _spellings(phrases: Iterable[str]) -> Iterator[tuple[str, ...]]:
    """Each phrase's words, for every choice among its alternatives, and with its umlauts written out too."""
    for phrase in phrases:
        for choice in product(*(word.split("|") for word in _plain(phrase).split())):
            text = " ".join(choice)
            for each in dict.fromkeys((text, text.translate(_UMLAUTS))):
                if words := tuple(match[0] for match in _TOKEN.finditer(each) if match.lastgroup == "word"):
                    yield words


def _with_plurals(phrases: Iterable[str]) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Pairs of a phrase and one of its forms."""
    for phrase in map(_folded, _spellings(phrases)):
        ending = "es" if phrase[-1].endswith(("ch", "sh", "x", "dor", "sor")) else "s"
        for form in (phrase, (*phrase[:-1], phrase[-1] + "s"), (*phrase[:-1], phrase[-1] + ending)):
            yield phrase, form


def _is_light_slip(typed: str, meant: str) -> bool:
    """Two letters swapped, one doubled or not, or one left out from inside the word."""
    if sorted(typed) == sorted(meant) or _DOUBLED.sub(r"\1", typed) == _DOUBLED.sub(r"\1", meant):
        return True
    return any(meant[:place] + meant[place + 1 :] == typed for place in range(1, len(meant) - 1))


def _ends_nothing(match: re.Match[str], before: Sequence[Term]) -> bool:
    """The point of `repl. belt` ends no sentence, and nor does the colon of `belt: ok` or `checked: belt`."""
    if match[0] not in ".:" or not before:
        return False
    last = before[-1]
    if match[0] == ":":
        return last.role in (
            "part",
            "replaced",
            "new",
            "cleaned",
            "checked",
            "pending",
            "doubt",
            "top",
            "bottom",
            "total",
        )
    return last.role in ("replaced", "new", "checked") and len(last.text) <= _LONGEST_ABBREVIATION


def _mark(match: re.Match[str]) -> Term:
    """A price, a figure or punctuation."""
    if figure := match["after"] or match["before"] or match["cents"]:
        try:
            # Prices have two decimals, so a mark before three digits parts the thousands.
            return Term("price", figure, price=parse_number(figure, lambda text: "." if "," in text else ","))
        except ValueError:
            return _FIGURE_TERM
    return _MARKS.get(match.lastgroup, _FIGURE_TERM)
