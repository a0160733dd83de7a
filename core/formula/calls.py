"""Reading a call: sin x, sin^2(x), log_2 x, J_0(x), pnorm(x, sd = 2, lower.tail = FALSE)."""

import difflib
from typing import NamedTuple

from . import tree
from .cursor import DECIMAL_COMMA
from .functions import BY_LANGUAGE, FUNCTIONS, INVERSES
from .languages import shows
from .reader import Reader
from .signatures import Argument, Function, Given
from .spellings import BRACKETS
from .tokens import Token
from .tree import Piece

MAX_COSTLY_CALLS = 3  # on x, of the functions that take microseconds a point
_TAIL = "'upper'"  # MATLAB's option, filed under a keyword that nobody can type
_SUBSCRIPTS = {"log": "base", "jv": "nu", "yv": "nu", "iv": "nu", "kv": "nu"}


class Passed(NamedTuple):
    """One argument as it was typed, from the token `first` on."""

    first: Token
    keyword: str | None
    value: Piece | bool | None  # Python's None leaves an option out


def built(name: str, *values: Piece) -> Piece:
    """A call of this function, with these values for its first arguments."""
    function = FUNCTIONS[name]
    names = [argument.names[0] for argument in function.arguments]
    return function.build(Given(dict(zip(names, values, strict=False)), {}))


def call(parser: Reader) -> Piece:
    name = parser.advance()
    function, passed = _function(parser, name), []
    if name.text in _SUBSCRIPTS and parser.take("_"):
        passed.append(Passed(parser.next, _SUBSCRIPTS[name.text], _script(parser)))
    power = _power(parser)
    if power and power.latex == "-1":
        if name.text not in INVERSES:
            reason = (
                "this could be the inverse or the reciprocal. Write 1/(…), or name the inverse."
            )
            parser.fail(reason, name, parser.last)
        if name.text not in ("pnorm", "norm.sf"):
            parser.note(f"{parser.since(name)} is the inverse, {INVERSES[name.text]}.")
        function, power = FUNCTIONS[INVERSES[name.text]], None
    if opener := parser.take(*BRACKETS):
        passed += [] if parser.take(")") else _listed(parser, function, opener)
        if parser.next.kind == "method" and name.text.endswith(f".{parser.next.text}"):
            parser.advance()  # norm(0, 1).cdf(x) is norm.cdf(x, 0, 1)
            point = parser.next if parser.next.is_symbol("(") else parser.unexpected("(")
            passed.insert(0, Passed(point, None, parser.atom()))
        if parser.typed(opener) == "{" and parser.next.is_symbol("^"):
            parser.note(f"The power applies to all of {parser.since(name)}.")
    else:
        passed.append(Passed(parser.next, None, _bare(parser, name)))
    piece = _finished(parser, function, name, passed)
    return tree.arithmetic("^", piece, power) if power else piece


def _function(parser: Reader, name: Token) -> Function:
    meanings = BY_LANGUAGE.get(name.text, {})
    if parser.language in meanings:
        return meanings[parser.language]
    if name.text in FUNCTIONS:
        return FUNCTIONS[name.text]
    languages = [language for language in meanings if shows(parser.text, language)]
    if len(languages) != 1:
        parser.fail(
            f"{name.text} takes x last in SciPy, and first in MATLAB. Write special.{name.text} "
            "for the one, or begin with @(x) for the other.",
            name,
        )
    return meanings[languages[0]]


def _script(parser: Reader) -> Piece:
    """A subscript or power on a function's name."""
    first = parser.next
    with parser.nested():
        piece = tree.negated(parser.atom()) if parser.take("-") else parser.atom()
    return parser.settled(piece, first)


def _power(parser: Reader) -> Piece | None:
    if parser.next.kind == "superscript":
        return tree.number(parser.advance().text)
    return _script(parser) if parser.take("^") else None


def _bare(parser: Reader, name: Token) -> Piece:
    """An argument with no brackets. It ends at an operator, a function, or a space after x."""
    starts = parser.next.kind == "number" or parser.next.is_symbol("-", "|")
    if not (starts or parser.factor_follows()):
        parser.fail(f"{parser.typed(name)} is a function, and needs an argument.", name)
    first, piece = parser.next, parser.signed()
    while parser.factor_follows() and parser.next.kind != "function":
        if (piece.varies and not parser.is_tight) or parser.next.is_symbol("indicator"):
            break
        piece = parser.settled(tree.arithmetic("*", piece, parser.signed()), first)
    typed, argument = parser.typed(name), parser.since(first)
    if parser.next.is_symbol("*", "/", "+", "-") or parser.factor_follows():
        if parser.next.kind != "function" or parser.last != first:
            parser.note(f"{typed} applies to {argument}, and not to what follows.")
    elif parser.last != first and not parser.last.is_symbol("|", *BRACKETS.values()):
        parser.note(f"{typed} applies to all of {argument}.")
    return piece


def _listed(parser: Reader, function: Function, opener: Token) -> list[Passed]:
    passed, tight_commas = [_argument(parser, function)], []
    while comma := parser.take(","):
        if parser.is_between_digits(comma):
            tight_commas.append(comma)
        passed.append(_argument(parser, function))
    parser.close(opener, BRACKETS[opener.text])
    # max(0,5*x) and pnorm(x,0,1) are complete as they stand. min(x,0,5) could be either.
    count = sum(isinstance(one.value, Piece) for one in passed)
    fewest = sum(argument.required for argument in function.arguments)
    if tight_commas and count > fewest and count != function.complete:
        parser.fail(f"{DECIMAL_COMMA}, or put a space after it.", tight_commas[-1])
    return passed


def _argument(parser: Reader, function: Function) -> Passed:
    first, keyword = parser.next, None
    if first.kind == "keyword":
        keyword = parser.advance().text
        parser.take("=")
    token = parser.next
    if token.kind == "quoted":
        if not (function.takes_upper and token.text in ("upper", "lower")):
            parser.fail(f"{parser.typed(token)} is not an option of this function.", token)
        return Passed(first, _TAIL, parser.advance().text == "upper")
    # max and min take na.rm only by name, so that the T of max(x, T) is a parameter.
    has_switches = keyword == "na.rm" or any(
        argument.is_switch and argument.names != ("na.rm",) for argument in function.arguments
    )
    is_short_switch = token.text in ("T", "F") and parser.ahead(1).is_symbol(",", ")")
    if token.kind == "switch" and token.text == "none":
        parser.advance()
        return Passed(first, keyword, None)
    if has_switches and (token.kind == "switch" or is_short_switch):
        return Passed(first, keyword, parser.advance().text in ("true", "T"))
    return Passed(first, keyword, parser.enclosed())


def _finished(parser: Reader, function: Function, name: Token, passed: list[Passed]) -> Piece:
    given = _bound(parser, function, name, passed)
    try:
        piece = function.build(given)
    except ValueError as error:
        parser.fail(str(error), name, parser.last)
    if function.remark:
        parser.note(function.remark)
    if "base" in given.values and not any(one.keyword for one in passed):
        parser.note(f"In {parser.since(name)}, the base is the second argument.")
    if piece.varies and function.is_costly(given):
        parser.costly_calls += 1
        if parser.costly_calls > MAX_COSTLY_CALLS:
            slow = "pt, quantiles and noncentral distributions"
            parser.fail(f"{slow} may depend on x in {MAX_COSTLY_CALLS} places at most.", name)
    return piece


def _bound(parser: Reader, function: Function, name: Token, passed: list[Passed]) -> Given:
    """As in R, named arguments take their places first, and the others fill the rest in order."""
    given = Given({}, {})
    given.switches["upper"] = any(one.keyword == _TAIL and one.value for one in passed)
    passed = [one for one in passed if one.keyword != _TAIL]
    places: dict[Argument, Passed] = {}
    for one in passed:
        if one.keyword:
            argument = _by_keyword(parser, function, name, one)
            if argument in places:
                parser.fail(f"{one.keyword} is given twice.", one.first)
            places[argument] = one
    vacant = [argument for argument in function.arguments if argument not in places]
    places.update(zip(vacant, (one for one in passed if not one.keyword), strict=False))
    missing = [a for a in function.arguments if a.required and a not in places]
    if missing or len(passed) > len(function.arguments):
        parser.fail(_miscount(parser.typed(name), function, len(passed), missing), name)
    for argument in function.arguments:
        if argument in places:
            _file(parser, given, argument, places[argument])
    return given


def _by_keyword(parser: Reader, function: Function, name: Token, one: Passed) -> Argument:
    known = {word: a for a in function.arguments for word in a.names if not word.isdigit()}
    if one.keyword not in known:
        nearest = difflib.get_close_matches(one.keyword or "", known, n=1)
        listed = ", ".join(dict.fromkeys(a.names[0] for a in known.values())) or "none by name"
        hint = f"Did you mean {nearest[0]}?" if nearest else f"It takes {listed}."
        parser.fail(f"{parser.typed(name)} has no argument {one.keyword!r}. {hint}", one.first)
    return known[one.keyword]


def _miscount(name: str, function: Function, count: int, missing: list[Argument]) -> str:
    fewest, most = sum(a.required for a in function.arguments), len(function.arguments)
    if missing and count >= fewest:
        return f"{name} needs its argument {missing[0].names[0]}."
    if fewest == most or missing:
        wanted = "1 argument" if fewest == 1 else f"{fewest} arguments"
    else:
        wanted = f"{fewest} to {most} arguments"
    if missing and not missing[0].names[0].isdigit():
        return f"{name} takes {wanted}, not {count}: {missing[0].names[0]} is missing."
    return f"{name} takes {wanted}, not {count}."


def _file(parser: Reader, given: Given, argument: Argument, one: Passed) -> None:
    key, value = argument.names[0], one.value
    if value is None:
        if argument.required:
            parser.fail(f"this is the place of {key}, which takes a number.", one.first)
    elif isinstance(value, bool):
        if not argument.is_switch:
            parser.fail(f"this is the place of {key}, which takes a number.", one.first)
        given.switches[key] = value
    elif not argument.is_switch:
        given.values[key] = value
    elif value.latex in ("0", "1"):
        given.switches[key] = value.latex == "1"
    else:
        parser.fail(f"this is the place of {key}, which takes TRUE or FALSE.", one.first)
