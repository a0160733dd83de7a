"""Settings as a lecturer types them, such as `NU = 2, method = “Legendre”`, or a pasted link."""

import re

from ..state import State, links

_GREEK = {"ν": "nu", "α": "alpha", "ε": "eps", "ρ": "rho", "γ": "gamma"}
_MOST_SETTINGS = 150  # more than a link has keys
_QUOTES = "\"'`“”„‘’‚«»"
_DASHES = str.maketrans("–—‐‑", "----")  # what word processors make of a hyphen
_KEY = re.compile(r"[^\W\d][\w.]*")
# A comma, semicolon or space ends a value only if another `key =` follows.
_NEXT_KEY = re.compile(rf"(?<=[^=,;\s])[,;\s]+(?={_KEY.pattern}\s*=(?!=))")


def plain_dashes(text: str) -> str:
    return text.translate(_DASHES)


def unquoted(text: str) -> str:
    return text.strip().strip(_QUOTES).strip()


def setting_key(text: str) -> str:
    """The link key that is meant. The parameter in `let.K` keeps its case."""
    prefix, dot, parameter = unquoted(text).partition(".")
    return _GREEK.get(prefix.lower(), prefix.lower()) + dot + parameter


def changed(state: State, text: str) -> State:
    """The state with these settings. A bad one raises ValueError."""
    state, faults = links.apply(state, pairs(text))
    if faults:
        raise ValueError(" ".join(fault.message for fault in faults.values()))
    return state


def pairs(text: str) -> list[tuple[str, str]]:
    query = plain_dashes(unquoted(text).rpartition("?")[2]).replace("&amp;", "&")
    pieces = [piece for part in query.split("&") for piece in _separated(part)]
    if len(pieces) > _MOST_SETTINGS:
        raise ValueError(f"a line holds at most {_MOST_SETTINGS} settings, not {len(pieces)}")
    tidy = []
    for piece in filter(str.strip, pieces):
        key, equals, value = piece.rstrip(",; ").partition("=")
        # What is not a setting may be the rest of a formula that has an &.
        is_setting = equals and not value.startswith("=") and _KEY.fullmatch(unquoted(key))
        tidy.append(f"{setting_key(key)}={unquoted(value)}" if is_setting else unquoted(piece))
    return links.link_pairs("&".join(tidy))


def _separated(text: str) -> list[str]:
    """Split before each `key =` that is outside brackets, where a formula names its arguments."""
    pieces, start = [], 0
    for gap in _NEXT_KEY.finditer(text):
        piece = text[start : gap.start()]
        if piece.count("(") <= piece.count(")"):
            pieces.append(piece)
            start = gap.end()
    return [*pieces, text[start:]]
