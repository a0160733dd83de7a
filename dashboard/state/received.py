"""A link as it arrives: typed by hand, or after a journey through mail and slides."""

import re
from urllib.parse import unquote, unquote_plus

from chiquad.core.formula import read_formula

_AMPERSAND = re.compile(r"&(?:amp(?:;|%3B)|#0*38;)*", re.IGNORECASE)
_SETTING = re.compile(r"[\w.%-]+(?:=|$)")
# What can follow a link in a sentence. A browser escapes " ' > and ’ ” » … 。 as it sends them.
_PUNCTUATION = re.compile(
    r"(?:[.,;:!?'\">*’”»…。\s]|%22|%27|%3E|%E2%80%(?:99|9D|A6)|%C2%BB|%E3%80%82)$", re.IGNORECASE
)
# What a form's encoder writes. Only a program escapes ( ) * , or /: a browser leaves them be.
_FORM_ENCODED = re.compile(r"[\w.*~+%-]*")
_ESCAPED_BY_A_PROGRAM = re.compile(r"%2[89ACF]", re.IGNORECASE)
_MOST_MARKS = 12  # of punctuation after a link


def link_pairs(query: str) -> list[tuple[str, str]]:
    """The keys and texts of a link that is opened. `query` is raw: nothing in it is decoded."""
    settings = _settings(query.removeprefix("?"))
    if settings:
        settings[-1] = _without_punctuation(settings[-1])
    found = []
    for setting in filter(None, settings):
        key, _, raw = setting.partition("=")
        key = unquote_plus(key)
        found.append((key, _formula(raw) if key == "formula" else unquote_plus(raw)))
    return found


def _settings(query: str) -> list[str]:
    """Each key=text. An & that no key follows stays in its formula, as in (x>1)&(x<2)."""
    settings: list[str] = []
    for part in filter(None, _AMPERSAND.split(query)):
        if settings and settings[-1].startswith("formula=") and _continues_formula(part):
            settings[-1] += "&" + part
        else:
            settings.append(part)
    return settings


def _continues_formula(part: str) -> bool:
    plain = unquote(part)
    return not _SETTING.match(plain) and re.search(r"[<>≤≥≠]|[=!~]=", plain) is not None


def _without_punctuation(setting: str) -> str:
    """A closing bracket goes only if nothing opened it, and a formula keeps its factorial."""
    for _ in range(_MOST_MARKS):
        plain = unquote(setting)
        unopened = sum(map(plain.count, ")]}")) > sum(map(plain.count, "([{"))
        if setting.endswith((")", "]", "}")) and unopened:
            setting = setting[:-1]
        elif not (setting.startswith("formula=") and setting.endswith("!")):
            setting = _PUNCTUATION.sub("", setting)
    return setting


def _formula(raw: str) -> str:
    """A + is a plus, unless a form's encoder wrote it for a space, or only a space makes sense.

    The app writes %20 and %2B, so its own links hold no + at all.
    """
    readings = [unquote(raw), unquote_plus(raw)]
    from_a_form = _FORM_ENCODED.fullmatch(raw) and _ESCAPED_BY_A_PROGRAM.search(raw)
    if "%20" not in raw and (from_a_form or "%2B" in raw.upper()):
        readings.reverse()
    return next(filter(_is_formula, readings), readings[0])


def _is_formula(text: str) -> bool:
    try:
        read_formula(text)
    except ValueError:
        return False
    return True
