"""The terms that a lesson's text explains on request. They are found in it, with no marking."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from markupsafe import Markup

from ..files import asset
from ..ui.markup import joined, prose, tag

_SMALL_NUMBER = "1e-6"  # its entry stands for every number that is written in this way
_LONGEST_SPELLINGS = 200
_ORDINARY_PHRASES = ("in order", "on the order", "e.g.")  # in which a term's word is not the term


class Term(NamedTuple):
    spellings: tuple[str, ...]
    meaning: str


def read_term(text: str) -> Term:
    """From a line such as `node, nodes = A point at which a rule evaluates a(x).`"""
    words, _, meaning = text.partition("=")
    spellings = tuple(word.strip() for word in words.split(",") if word.strip())
    if not (spellings and meaning.strip()):
        raise ValueError("a definition reads as in 'pole = A point where a(x) is infinite.'")
    if len(words) > _LONGEST_SPELLINGS:
        raise ValueError(f"a term's spellings have at most {_LONGEST_SPELLINGS} characters in all")
    return Term(spellings, meaning.strip())


@cache
def common_terms() -> tuple[Term, ...]:
    """Those in assets/glossary.txt, where an indented line continues the one before."""
    return tuple(map(read_term, re.sub(r"\n +", " ", asset("glossary.txt")).splitlines()))


def _folded(word: str) -> str:
    """Case tells one symbol from another, as x from X, but not one word from another."""
    return word.lower() if len(word) > 2 else word


@lru_cache(maxsize=64)
def _finder(own: tuple[Term, ...]) -> tuple[re.Pattern[str], dict[str, Term]]:
    terms = {_folded(word): term for term in (*common_terms(), *own) for word in term.spellings}
    words = sorted([*terms, *_ORDINARY_PHRASES], key=len, reverse=True)
    patterns = [f"(?i:{re.escape(w)})" if len(w) > 2 else re.escape(w) for w in words]
    number = r"(?P<number>\d[\d.]{0,20}e-\d+)"
    return re.compile(rf"(?<![\w.])(?:{number}|{'|'.join(patterns)})(?!\w)"), terms


def _first_uses(text: str, own: tuple[Term, ...]) -> dict[Term, re.Match[str]]:
    pattern, terms = _finder(own)
    uses: dict[Term, re.Match[str]] = {}
    for match in pattern.finditer(text):
        if term := terms.get(_SMALL_NUMBER if match["number"] else _folded(match[0])):
            uses.setdefault(term, match)
    return uses


def terms_in(text: str, own: tuple[Term, ...] = ()) -> list[Term]:
    return list(_first_uses(text, own))


@lru_cache(maxsize=256)
def glossed(text: str, own: tuple[Term, ...] = ()) -> Markup:
    """The text, in which the first use of each term opens its meaning."""
    parts, done = [], 0
    for term, use in _first_uses(text, own).items():
        is_symbol = use["number"] or "(" in use[0]
        word = tag(
            "span",
            use[0],
            class_="term whole" if is_symbol else "term",
            role="button",
            tabindex=0,
            aria_description=term.meaning,
        )
        parts += [_unbroken(text[done : use.start()]), word]
        done = use.end()
    return joined(parts, _unbroken(text[done:]))


def _unbroken(text: str) -> Markup:
    """No line breaks at an equals sign, whose left side may be a term."""
    return tag("span", " = ", class_="whole").join(map(prose, text.split(" = ")))


def definitions(terms: list[Term] | tuple[Term, ...]) -> Markup:
    entries = [[tag("dt", term.spellings[0]), tag("dd", term.meaning)] for term in terms]
    return tag("dl", entries, class_="glossary")
