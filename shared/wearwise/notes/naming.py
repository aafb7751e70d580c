"""Which of a model's parts a word means, in the light of the rest of its row."""

from collections.abc import Mapping, Sequence, Set
from functools import lru_cache

from wearwise.catalog.model import POCKETS
from wearwise.files.headers import key
from wearwise.notes.clauses import Clause
from wearwise.notes.reading import own_name
from wearwise.notes.terms import Term

_CACHED_MODELS = 256
_CACHED_NAMES = 4096
_key = lru_cache(_CACHED_NAMES)(key)


@lru_cache(_CACHED_MODELS)
def by_key(parts: tuple[str, ...]) -> dict[str, str]:
    """Return a model's parts by their keys, which ignore case, spaces and punctuation."""
    return {key(part): part for part in parts}


class PartNames:
    """Resolves the words of one row to parts. `parts` are the model's, and `hints` the words that point to each."""

    def __init__(
        self, terms: Sequence[Term], clauses: Sequence[Clause], parts: tuple[str, ...], hints: Mapping[str, Set[str]]
    ) -> None:
        self._terms = terms
        self._clauses = clauses
        self._parts = parts
        self._hints = hints

    def of(self, term: Term) -> list[str]:
        """Return the part that a term means here; for a stacked pair, that of each pocket meant."""
        name = self._in_models_spelling(self._choose(term), term)
        if f"{POCKETS[0]}_{name}" not in self._parts:
            return [name]
        pockets: list[str] = [pocket for pocket in POCKETS if any(each.role == pocket for each in self._terms)]
        if len(pockets) == len(POCKETS):
            pockets = self._pockets_beside(term)
        elif not pockets and any(each.text == "both" for each in self._terms) and self._names_one_part():
            pockets = list(POCKETS)
        return [f"{pocket}_{name}" for pocket in pockets] or [name]

    def is_vague(self, name: str) -> bool:
        """Whether a name only ends those of the model's parts, as "valve" does, or a stacked pair's "belt"."""
        return name not in self._parts and any(part.endswith(f"_{name}") for part in self._parts)

    def _in_models_spelling(self, name: str, term: Term) -> str:
        """A model may spell a part in its own way, or call it by the very word that the row uses."""
        listed = by_key(self._parts)
        if spelt := listed.get(_key(name)):
            return spelt
        if name in term.parts:
            return listed.get(_key(term.text), name)
        return name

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
        for other in self._terms:
            if other is term:
                break
            if other.role == "part" and other.text.endswith(f" {term.text}"):  # "Blower wheel cracked, new wheel."
                return self._choose(other)
        if len(term.parts) == 1:
            return term.parts[0]
        fitted = [part for part in term.parts if part in self._parts or f"{POCKETS[0]}_{part}" in self._parts]
        if " " in term.text:
            return (fitted or term.parts)[0]
        for other in self._terms:
            if len(other.parts) == 1 and other.parts[0] in term.parts:
                return other.parts[0]
        words = set(" ".join([each.text for each in self._terms if each is not term]).split())
        hinted = [part for part in term.parts if not words.isdisjoint(self._hints.get(part, ()))]
        if len(hinted) > 1:
            hinted = [part for part in hinted if part in fitted] or hinted
        if hinted or len(fitted) == 1:
            return (hinted or fitted)[0]
        return own_name(term.text)
