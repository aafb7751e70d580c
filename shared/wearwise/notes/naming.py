"""Which of a model's parts a word means, in the light of the rest of its row."""

from collections.abc import Mapping, Sequence, Set
from functools import lru_cache
from itertools import takewhile

from wearwise.catalog.model import POCKETS
from wearwise.files.headers import key
from wearwise.notes.clauses import Clause
from wearwise.notes.reading import own_name
from wearwise.notes.terms import Term

_CACHED_MODELS = 256


@lru_cache(_CACHED_MODELS)
def by_key(parts: tuple[str, ...]) -> dict[str, str]:
    return {key(part): part for part in parts}


class PartNames:
    """For one row. `parts` are the model's, and `hints` the words that point to each part."""

    def __init__(
        self, terms: Sequence[Term], clauses: Sequence[Clause], parts: tuple[str, ...], hints: Mapping[str, Set[str]]
    ) -> None:
        self._terms, self._clauses, self._parts, self._hints = terms, clauses, parts, hints

    def of(self, term: Term) -> list[str]:
        """The part that a term means here; for a stacked pair, that of each pocket meant."""
        listed, name = by_key(self._parts), self._choose(term)
        as_written = listed.get(key(term.text)) if name in term.parts else None  # A model may have its own names.
        name = listed.get(key(name)) or as_written or name
        if f"{POCKETS[0]}_{name}" not in self._parts:
            return [name]
        pockets: list[str] = [pocket for pocket in POCKETS if any(each.role == pocket for each in self._terms)]
        if len(pockets) == len(POCKETS):
            pockets = self._pockets_beside(term)
        elif not pockets and any(each.text == "both" for each in self._terms) and self._names_one_part():
            pockets = list(POCKETS)
        return [f"{pocket}_{name}" for pocket in pockets] or [name]

    def is_vague(self, name: str) -> bool:
        """A word such as "valve", or a stacked pair's part with no pocket."""
        return name not in self._parts and any(part.endswith(f"_{name}") for part in self._parts)

    def _names_one_part(self) -> bool:
        return len({term.parts for term in self._terms if term.role == "part"}) == 1

    def _pockets_beside(self, term: Term) -> list[str]:
        """Those named in the term's own clause, or else the last before it. "Top and bottom" is both."""
        roles = " ".join(each.role for each in self._terms)
        if "top and bottom" in roles or "bottom and top" in roles:
            return list(POCKETS)
        pockets: list[str] = []
        for clause in self._clauses:
            pockets = [role for role in clause.roles if role in POCKETS] or pockets
            if any(other is term for other in clause.terms):
                break
        return pockets

    def _choose(self, term: Term) -> str:
        """Among the parts that a word may name: one that the row names plainly or hints at, or that the model has."""
        before = takewhile(lambda other: other is not term, self._terms)
        for other in before:
            if other.role == "part" and other.text.endswith(f" {term.text}"):  # "Blower wheel cracked, new wheel."
                return self._choose(other)
        if len(term.parts) == 1:
            return term.parts[0]
        plain = [other.parts[0] for other in self._terms if len(other.parts) == 1 and other.parts[0] in term.parts]
        if plain and " " not in term.text:
            return plain[0]
        words = {word for each in self._terms if each is not term for word in each.text.split()}
        hinted = [part for part in term.parts if not words.isdisjoint(self._hints.get(part, ()))]
        fitted = [part for part in term.parts if part in self._parts or f"{POCKETS[0]}_{part}" in self._parts]
        if " " in term.text:
            return (fitted or term.parts)[0]
        if len(hinted) > 1:
            hinted = [part for part in hinted if part in fitted] or hinted
        if hinted or len(fitted) == 1:
            return (hinted or fitted)[0]
        return own_name(term.text)
