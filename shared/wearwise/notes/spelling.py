"""Spelling correction: the listed words that a mistyped or run-together word stands for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache

from wearwise.notes.terms import Term, without_accents

_SHORTEST_CORRECTED = 4
"""A shorter word is too near too many others."""
_LONGEST_CORRECTED = 40
_ANY_TYPO_FROM = 6
"""In a shorter word only swapped, doubled or dropped letters are taken for typos: `bolt` is no `belt`."""
_TWO_TYPOS_FROM = 9
_SHORTEST_HALF = 3
"""Of a compound, or of two words that were run together."""
_LINKING_LETTERS = ("", "n", "s", "en")
"""What German puts between the halves of a compound."""
_CACHED_WORDS = 50_000
_DOUBLED = re.compile(r"(.)\1")


class SpellingCorrector:
    """Corrects words towards those of the listed `phrases`, by edit distance (optimal string alignment)."""

    def __init__(self, phrases: Mapping[tuple[str, ...], Term]) -> None:
        self._phrases = phrases
        self._words = {word for phrase in phrases for word in phrase}
        self._by_initial: dict[str, list[str]] = defaultdict(list)
        for word in sorted(self._words):
            self._by_initial[word[0]].append(word)
        self._second_words: dict[str, list[str]] = defaultdict(list)
        for phrase, term in phrases.items():
            if len(phrase) == 2 and term.role == "part":
                self._second_words[phrase[0]].append(phrase[1])
        self._respell = lru_cache(_CACHED_WORDS)(self._respelled)

    def corrected(self, typed: Iterable[str]) -> list[str]:
        """Return a run of words as they were meant. A word that is near no listed one stays as it is."""
        words = []
        for word in typed:
            if word in self._words:
                words.append(word)
                continue
            words += self._respell(word)
            if len(words) > 1 and words[-2] in self._second_words:
                words[-1] = self._completing(words[-2], words[-1])
        return words

    def _respelled(self, word: str) -> tuple[str, ...]:
        plain = without_accents(word)
        if plain in self._words or not _SHORTEST_CORRECTED <= len(plain) <= _LONGEST_CORRECTED:
            return (word,)
        if near := self._nearest(plain):
            return (near,)
        return self._halves(plain) or (word,)

    def _completing(self, before: str, word: str) -> str:
        """A short word may have any one typo if it then ends a part's name: `door seel`."""
        if len(word) < _SHORTEST_CORRECTED or without_accents(word) in self._words:
            return word
        from rapidfuzz import process
        from rapidfuzz.distance import OSA

        match = process.extractOne(word, self._second_words[before], scorer=OSA.distance, score_cutoff=1)
        return match[0] if match else word

    def _nearest(self, word: str) -> str | None:
        """Return the nearest listed word with the same initial. Of equals, one with a common kind of typo wins."""
        from rapidfuzz import process  # Here, since a service that reads no free text need not load it.
        from rapidfuzz.distance import OSA

        most_typos = 2 if len(word) >= _TWO_TYPOS_FROM else 1
        listed = self._by_initial.get(word[0], [])
        matches = process.extract(word, listed, scorer=OSA.distance, score_cutoff=most_typos, limit=None)
        candidates = []
        for near, distance, _ in matches:
            is_common = _is_common_typo(word, near)
            if is_common or min(len(word), len(near)) >= _ANY_TYPO_FROM:
                candidates.append((distance, not is_common, near))
        if not candidates:
            return None
        _, _, nearest = min(candidates)
        return nearest

    def _halves(self, word: str) -> tuple[str, ...]:
        """Split a compound, such as `drainpump`, in two. The result is empty if it is none."""
        for cut in range(_SHORTEST_HALF, len(word) - _SHORTEST_HALF + 1):
            first = word[:cut]
            if first not in self._words:
                continue
            for link in _LINKING_LETTERS:
                second = word[cut + len(link) :]
                if word.startswith(link, cut) and len(second) >= _SHORTEST_HALF and self._go_together(first, second):
                    return first, second
        return ()

    def _go_together(self, first: str, second: str) -> bool:
        roles = {self._phrases.get((half,), Term("unknown")).role for half in (first, second)}
        return (first, second) in self._phrases or ("part" in roles and roles <= {"part", "new", "replaced"})


def _is_common_typo(typed: str, meant: str) -> bool:
    """Whether two letters are swapped, one is doubled or not, or one is left out from inside the word."""
    if sorted(typed) == sorted(meant) or _DOUBLED.sub(r"\1", typed) == _DOUBLED.sub(r"\1", meant):
        return True
    return any(meant[:place] + meant[place + 1 :] == typed for place in range(1, len(meant) - 1))
