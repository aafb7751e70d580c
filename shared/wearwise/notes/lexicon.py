"""The word lists as one index, which turns a note into terms, whatever its language or spelling."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from wearwise.notes.spelling import SpellingCorrector
from wearwise.notes.terms import Term, TermRole, non_word_term, normalised, tokens, without_accents
from wearwise.notes.vocabulary import Vocabulary, builtin_vocabularies

Words = tuple[str, ...]

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_ENDINGS_BEFORE_ES = ("ch", "sh", "x", "dor", "sor")
"""English and Spanish words that end so take -es in the plural."""


@dataclass(slots=True)
class _TrieNode:
    """`term` is that of the phrase which ends at this word, and `following` has the words that may come next."""

    term: Term | None = None
    following: dict[str, "_TrieNode"] = field(default_factory=dict)


class Lexicon:
    """The built-in words and a user's `own`, which hold where the two differ.

    `hints` are the words that point to each part, and `part_names` are all the parts that any phrase names.
    """

    def __init__(self, own: Vocabulary) -> None:
        self._phrases: dict[Words, Term] = {}
        self._accented: dict[str, Term] = {}
        self.hints: dict[str, set[str]] = defaultdict(set)
        self._add([own])
        self._add(builtin_vocabularies())
        self.part_names = {name for term in self._phrases.values() for name in term.parts}
        self._spelling = SpellingCorrector(self._phrases)
        self._trie = _trie_of(self._phrases)

    def terms(self, text: str) -> list[Term]:
        """Return the terms of a note, in order. Each mention of a part is an object of its own."""
        terms: list[Term] = []
        words: list[str] = []
        for token in tokens(normalised(text)):
            if token.lastgroup == "words":
                words += token[0].split()
                continue
            if words:
                terms += self._phrases_in(words)
                words = []
            if term := non_word_term(token, terms):
                terms.append(term)
        if words:
            terms += self._phrases_in(words)
        return terms

    def _phrases_in(self, typed: list[str]) -> list[Term]:
        """Match the longest listed phrase at each place. This runs for every word of a log."""
        words = self._spelling.corrected(typed)
        has_accents = not "".join(words).isascii()
        plain = _plain(words) if has_accents else words
        terms = []
        start, count = 0, len(words)
        while start < count:
            term = None
            end = reached = start + 1
            node = self._trie.get(plain[start])
            while node:
                if node.term:
                    term, end = node.term, reached
                if reached == count:
                    break
                node = node.following.get(plain[reached])
                reached += 1
            if has_accents and end == start + 1:
                term = self._accented.get(words[start], term)
            if term is None:
                term = Term("unknown", plain[start])
            elif term.role == "part":
                term = Term._make(term)
            elif term.role == "other":
                term = Term("unknown", term.text)
            terms.append(term)
            start = end
        return terms

    def _add(self, vocabularies: Sequence[Vocabulary]) -> None:
        """Index more word lists. Phrases that are already there keep their meaning."""
        terms: dict[Words, Term] = {}
        for vocabulary in vocabularies:
            _add_parts_and_tasks(vocabulary, terms)
            self._add_other_words(vocabulary, terms)
            for part, phrases in vocabulary.hints.items():
                self.hints[part].update(word for spelling in _spellings(phrases) for word in _plain(spelling))
        self._phrases = terms | self._phrases

    def _add_other_words(self, vocabulary: Vocabulary, terms: dict[Words, Term]) -> None:
        """A word with an accent is also kept as it is written, since without it it may be another word."""
        for role, phrases in vocabulary.words.items():
            for spelling in _spellings(phrases):
                phrase = _plain(spelling)
                term = terms.setdefault(phrase, Term(role, " ".join(phrase)))
                if term.role == "task":
                    terms[phrase] = term._replace(role=role)
                elif len(spelling) == 1 and not spelling[0].isascii():
                    self._accented.setdefault(spelling[0], Term(role, spelling[0]))


def _add_parts_and_tasks(vocabulary: Vocabulary, terms: dict[Words, Term]) -> None:
    def term_of(phrase: Words, role: TermRole) -> Term:
        return terms.get(phrase) or Term(role, " ".join(phrase))

    for part, phrases in vocabulary.parts.items():
        for _, phrase in _with_plurals((part.replace("_", " "), *phrases)):
            term = term_of(phrase, "part")
            terms[phrase] = term._replace(parts=tuple(dict.fromkeys((*term.parts, part))))
    for singular, phrase in _with_plurals(vocabulary.pieces):
        term = term_of(phrase, "part")
        terms[phrase] = term._replace(piece=True, parts=term.parts or ("_".join(singular),))
    for task, phrases in vocabulary.care.items():
        for _, phrase in _with_plurals(phrases):
            terms[phrase] = term_of(phrase, "task")._replace(task=task)


def _trie_of(phrases: dict[Words, Term]) -> dict[str, _TrieNode]:
    """Build a prefix tree of the phrases, a word to a level."""
    root = _TrieNode()
    for phrase, term in phrases.items():
        node = root
        for word in phrase:
            if word not in node.following:
                node.following[word] = _TrieNode()
            node = node.following[word]
        node.term = term
    return root.following


def _plain(words: Iterable[str]) -> Words:
    return tuple(map(without_accents, words))


def _spellings(phrases: Iterable[str]) -> Iterator[Words]:
    """Yield each phrase's words, for every choice among its alternatives, and with its umlauts written out too."""
    for phrase in phrases:
        for choice in product(*(word.split("|") for word in normalised(phrase).split())):
            text = " ".join(choice)
            for variant in dict.fromkeys((text, text.translate(_UMLAUTS))):
                runs = [token[0] for token in tokens(variant) if token.lastgroup == "words"]
                if runs:
                    yield tuple(" ".join(runs).split())


def _with_plurals(phrases: Iterable[str]) -> Iterator[tuple[Words, Words]]:
    """Yield pairs of a phrase and one of its forms, singular or plural."""
    for phrase in map(_plain, _spellings(phrases)):
        *leading, last = phrase
        yield phrase, phrase
        yield phrase, (*leading, f"{last}s")
        if last.endswith(_ENDINGS_BEFORE_ES):
            yield phrase, (*leading, f"{last}es")
