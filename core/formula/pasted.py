"""A whole integral as it is pasted: a call in Python, R or MATLAB, or an integral sign.

This only cuts the text up. f and the limits are then read as any formula is, and nothing is run.
"""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

from . import parse_formula, read_formula
from .heading import read_heading, without_comments
from .languages import MATLAB, PAPER, PYTHON, R, language_of
from .tokens import FormulaError

MAX_PASTED = 2000  # characters, of which f itself may have 400

# The language of each integrator, unless the text shows another.
_INTEGRATORS = {"quad": PYTHON, "tanhsinh": PYTHON, "integrate": R}
_INTEGRATORS |= dict.fromkeys(("integral", "quadgk", "quadl"), MATLAB)
_CALL = re.compile(rf"(?<![\w.\\])((?:\w+(?:\.|::))*)({'|'.join(_INTEGRATORS)})\s*\(")
_HEADS = {PYTHON: "lambda {}: ", R: "function({}) ", MATLAB: "@({}) ", PAPER: "f({}) = "}
_ROLES = {"func": "f", "a": "lower", "b": "upper"}  # SciPy's names for them
_QUAD_ORDER = ("args", "full_output", "epsabs", "epsrel", "limit", "points")
_OTHERS_SETTINGS = re.compile(
    r"rel\.?tol|abs\.?tol|[ra]tol|subdivisions|stop\.on\.error|keep\.xy|waypoints|arrayvalued"
    r"|maxintervalcount|(max|min)(level|_nfev)|full_output|points",
    re.IGNORECASE,
)
_IMPORT = re.compile(
    r"\b(?:from\s+[\w.]+\s+)?import\s+(?:[\w.*]+(?:\s+as\s+\w+)?,\s*)*[\w.*]+(?:\s+as\s+\w+)?"
)
_RECEIVER = re.compile(
    r"(?:print\s*\(|return\s|[(\[]?(?:[\w.]+\s*,\s*)*[\w.]+[)\]]?\s*(?:=|<-))\s*\Z"
)
_PROMPT = re.compile(r"^[ `]*(?:>{1,3}|\.\.\.)", re.MULTILINE)
# A box of one line turns a paste's line breaks into spaces, so a statement is known by its start.
_STEP = re.compile(
    r"\blambda\s[^:()]*:|\s+return\b|(?P<new_statement>\s+(?=def\s|[\w.]+\s*(?:=(?!=)|<-)))|.", re.S
)
_RESULT = re.compile(r"\s*(?:\[\s*:?\d\s*\]|\$\w+|\.(?:value|integral))?[\s);`]*\Z")
_INFINITE = re.compile(
    r"""([-+−]?)\s*(?:(?:\w+\.|\\)?inf(?:ty|inity)?|∞|float\(.(-?)inf.\))""", re.I
)

_SIGN = re.compile(r"(?:\\int(?![A-Za-z])|∫)(?:\s*\\(?:no)?limits)?")
_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_SCRIPT = re.compile(
    rf"\s*([_^])\s*({_BRACED}|\([^()]*\)|\\frac{_BRACED}{_BRACED}|-?(?:\\[A-Za-z]+|inf|pi)"
    r"|-?[0-9.]+(?=[\s^_]|\\[,;!])|-?\S)"
)
_PADDING = r"(?:[\s$`,.;~]|\\[\[\](),;:! ]|\\displaystyle|\\(?:begin|end)\{\w+\*?\})*"
_D = r"(?:\\(?:mathrm|text|textrm|operatorname)\s*(?:\{\s*d\s*\}|d)|\{\\rm\s+d\}|\\dd(?![a-z])|d)"
_VARIABLE = r"(?:\s|\\[!,])*(?P<brace>\{)?(?P<variable>\\[A-Za-z]+|[^\W\d_])(?(brace)\})"
# The differential closes the integral or a numerator, or else it opens the integrand.
_DIFFERENTIALS = (
    re.compile(rf"{_D}{_VARIABLE}(?={_PADDING}(?:\Z|=|≈|\\approx))"),
    re.compile(rf"{_D}{_VARIABLE}(?=\s*\}}\s*\{{)"),
    re.compile(rf"\A\s*{_D}{_VARIABLE}(?=[\s\\])"),
)


@dataclass(frozen=True)
class PastedIntegral:
    """The integral of `formula`, a text for `parse_formula`, from `lower` to `upper`.

    The limits are as they were given, so they may be infinite, equal or reversed. `is_quad` says
    that the integrator is SciPy's quad. `options` then has those of its epsabs, epsrel, limit and
    points that were given. `notes` says what else was in the text, and what became of it.
    """

    formula: str
    lower: float
    upper: float
    language: str
    is_quad: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def read_integral(text: str) -> PastedIntegral | None:
    """The integral that the text asks for, or None if it has no integrator's call or integral sign.

    Whatever is not understood raises FormulaError, which is a ValueError, and is named.

    >>> found = read_integral("value, error = quad(np.sin, 0, np.pi/2, limit=9)")
    >>> found.formula, round(found.upper, 4), found.options
    ('lambda x: np.sin(x)', 1.5708, {'limit': 9})
    """
    if len(text) > MAX_PASTED:
        return None
    code = without_comments(text)[0]
    if call := _CALL.search(code):
        shown = language_of(code)
        return _Paste(code, _INTEGRATORS[call[2]] if shown == PAPER else shown).from_call(call)
    sign = _SIGN.search(code)
    return _Paste(code, PAPER).from_sign(sign) if sign else None


def _split(text: str, marks: str) -> tuple[list[str], int]:
    """The parts between those marks, outside brackets, up to the place of a bracket left over."""
    parts, depth, start, end = [], 0, 0, len(text)
    for found in _STEP.finditer(text):
        sign = "\n" if found["new_statement"] else found[0]
        depth += (sign in "([{") - (sign in ")]}")
        if depth < 0:
            end = found.start()
            break
        if depth == 0 and sign in marks:
            parts.append(text[start : found.start()])
            start = found.end()
    return [part.strip() for part in (*parts, text[start:end]) if part.strip()], end


def _items(text: str) -> list[str]:
    """Those of a tuple or a list. Anything else is one item."""
    items, end = _split(text[1:], ",")
    return items if text[0] in "([" and end == len(text) - 2 else [text]


class _Paste:
    def __init__(self, text: str, language: str) -> None:
        self._text, self._language = text, language
        self._defined: dict[str, str] = {}  # the statements before the call, by what they name
        self._notes: list[str] = []

    def _fail(self, reason: str, part: str) -> NoReturn:
        start = max(self._text.rfind(part), 0)
        raise FormulaError(reason, self._text, start, start + len(part))

    def _refuse_rest(self, part: str) -> NoReturn:
        self._fail(f"“{part}” is not read. Give one integral, with any factor inside it.", part)

    def _number(self, text: str, role: str) -> float:
        text = self._defined.get(text, text)
        if infinite := _INFINITE.fullmatch(text):
            return -math.inf if infinite[1] in ("-", "−") or infinite[2] else math.inf
        try:
            value = parse_formula(self._function("x", re.sub(r"\bmp\.", "", text), {})).piece.value
        except ValueError:
            value = None
        if value is None:
            self._fail(
                f"{role} must be a number, and “{text}” is none, or has no value here.", text
            )
        return value

    def _function(self, variable: str, body: str, values: Mapping[str, str | None]) -> str:
        """A formula in the text's language. Its parameters' defaults are their values here."""
        used = re.findall(r"(?<![\w.])\w+\b(?!\s*\()", body)
        known = {name: text for name, text in self._defined.items() if name in used}
        listed = [variable]
        for name, value in (known | {k: v or known.get(k) for k, v in values.items()}).items():
            if value and name in ("nu", "alpha", "e"):  # which cannot have a default
                self._notes.append(f"The parameter {name} is called {name}_0 here.")
                body, name = re.sub(rf"(?<![\w.]){name}\b", f"{name}_0", body), f"{name}_0"
            if name != variable:
                listed.append(f"{name}={self._defined.get(value, value)}" if value else name)
        if self._language == PAPER and listed == ["x"]:
            return body
        return _HEADS[self._language].format(", ".join(listed)) + body

    def _finished(self, formula: str, lower: str, upper: str, **more: Any) -> PastedIntegral:
        try:
            parameters = read_formula(formula).parameters
        except FormulaError as fault:
            self._fail(f"in f, {fault.reason}", fault.text[fault.start : fault.end])
        if unset := [name for name, default in parameters if default is None]:
            self._notes.append(f"The text gives no value to {', '.join(unset)}.")
        limits = self._number(lower, "the lower limit"), self._number(upper, "the upper limit")
        notes = tuple(dict.fromkeys(self._notes))
        return PastedIntegral(formula, *limits, self._language, notes=notes, **more)

    # A call.

    def from_call(self, call: re.Match[str]) -> PastedIntegral:
        name, inside = call[1] + call[2], self._text[call.end() :]
        parts, end = _split(inside, ",")
        if end == len(inside):
            self._fail(f"the bracket of {name} is never closed.", call[0])
        if not _RESULT.match(inside, end + 1):
            self._refuse_rest(inside[end + 1 :].strip())
        self._take_statements(self._text[: call.start()])
        is_quad = self._language == PYTHON and call[2] == "quad"
        if is_quad and len(parts) > 1 and parts[1].startswith("["):  # mpmath's lists its limits
            ends, is_quad = _items(parts[1]) or [parts[1]], False
            parts[1:2] = ends[0], ends[-1]
        named, unnamed = self._arguments(parts, is_quad)
        for role in "f", "lower", "upper":
            if role not in named:
                self._fail(f"{name} needs f and two limits, and {role} is missing.", name)
        f, lower, upper = named.pop("f"), named.pop("lower"), named.pop("upper")
        if args := named.pop("args", None):
            unnamed += _items(self._defined.get(args, args))
        options = self._quad_options(named) if is_quad else {}
        for key in [key for key in named if _OTHERS_SETTINGS.fullmatch(key)]:
            self._notes.append(f"The setting {key} = {named.pop(key)} has no effect here.")
        if not is_quad:
            self._notes.append(
                f"It is this integral that is judged, and not {self._language}'s {name}."
            )
        if named and self._language != R:  # only R passes other names on to f
            key = next(iter(named))
            self._fail(f"the argument {key} of {name} is not understood.", key)
        formula = self._integrand(self._defined.pop(f, f), unnamed, named)
        return self._finished(formula, lower, upper, is_quad=is_quad, options=options)

    def _take_statements(self, before: str) -> None:
        before = _RECEIVER.sub("", _IMPORT.sub("", _PROMPT.sub("", before)))
        for statement in _split(before, ";\n")[0]:
            if defined := re.match(r"def\s+(\w+)", statement):
                self._defined[defined[1]] = statement
            elif assigned := re.fullmatch(r"([\w.]+)\s*(?:=|<-)\s*(.+)", statement, re.DOTALL):
                self._defined[assigned[1]] = assigned[2]
            else:
                self._refuse_rest(statement)

    def _arguments(self, parts: list[str], is_quad: bool) -> tuple[dict[str, str], list[str]]:
        """Those that have a name or a place, by name, and the rest, which are for f."""
        named, unnamed, waiting = {}, [], list(parts)
        while waiting:
            part = waiting.pop(0)
            if keyword := re.fullmatch(r"([\w.]+)\s*=(?!=)\s*(.+)", part, re.DOTALL):
                key, value = keyword[1], keyword[2]
            elif waiting and (quoted := re.fullmatch(r"""['"](\w+)['"]""", part)):  # MATLAB's way
                key, value = quoted[1], waiting.pop(0)
            else:
                unnamed.append(part)
                continue
            key = _ROLES.get(key, key) if self._language == PYTHON else key
            if key in named:
                self._fail(f"{key} is given twice.", part)
            named[key] = value
        for place in ("f", "lower", "upper", *(_QUAD_ORDER if is_quad else ())):
            if unnamed and place not in named:
                named[place] = unnamed.pop(0)
        if unnamed and self._language != R:
            self._fail(f"the argument {unnamed[0]} is not understood.", unnamed[0])
        return named, unnamed

    def _quad_options(self, named: dict[str, str]) -> dict[str, Any]:
        options: dict[str, Any] = {}
        for key in "epsabs", "epsrel", "limit":
            if text := named.pop(key, None):
                value, is_count = self._number(text, key), key == "limit"
                if not is_count <= value < math.inf or (is_count and value % 1):
                    self._fail(f"{key} cannot be {text}.", text)
                options[key] = int(value) if is_count else value
        if (points := named.pop("points", "None")) != "None":
            listed = _items(self._defined.get(points, points))
            options["points"] = tuple(self._number(point, "each of points") for point in listed)
        return options

    def _integrand(self, f: str, unnamed: Sequence[str], named: Mapping[str, str]) -> str:
        """f as a formula, with these values for its further arguments."""
        heading = read_heading(f) if not re.fullmatch(r"@?\s*[\w.:]+", f) else None
        if heading is None or heading.start == 0:  # the name of a function, such as np.sin
            if re.fullmatch(r"\w|fun|fn|func|integrand", f):
                self._fail(f"{f} is not defined. Paste its definition before the call.", f)
            passed = ["x", *unnamed, *(f"{key} = {value}" for key, value in named.items())]
            return self._function("x", f"{f.lstrip('@ ')}({', '.join(passed)})", {})
        if heading.first != heading.variable:
            self._fail(f"the variable cannot be called {heading.first} if f has an x too.", f)
        values = {
            "x" if name == heading.x_is else name: span and f[slice(*span)].strip()
            for name, span in heading.declared.items()
        }
        vacant = [name for name in values if name not in named]
        for extra in (*unnamed[len(vacant) :], *(key for key in named if key not in values)):
            self._fail(f"the argument {extra} is not understood: f has no place for it.", extra)
        values |= dict(zip(vacant, unnamed, strict=False)) | dict(named)
        body = " ".join(f[heading.start : heading.end].split()).removeprefix("return ")
        return self._function(heading.variable, body, values)

    # An integral sign.

    def from_sign(self, sign: re.Match[str]) -> PastedIntegral:
        before, rest = self._text[: sign.start()], self._text[sign.end() :]
        if not re.fullmatch(rf"(?:.*=)?{_PADDING}", before, re.DOTALL):
            self._refuse_rest(before.rpartition("=")[2].strip("$ "))
        if _SIGN.search(rest):
            self._fail("only one integral is read, in one variable.", sign[0])
        if small := re.match(r"([₀-₉₋]+)([⁰¹²³⁴-⁹]+|\^?∞)", rest):
            low, high = (unicodedata.normalize("NFKC", end.lstrip("^")) for end in small.groups())
            rest = f"_{{{low}}}^{{{high}}}{rest[small.end() :]}"
        limits: dict[str, str] = {}
        while (script := _SCRIPT.match(rest)) and script[1] not in limits:
            limits[script[1]] = re.sub(r"\A[{(](.*)[})]\Z", r"\1", script[2]).strip()
            rest = rest[script.end() :]
        if len(limits) == 1 and re.fullmatch(r"ℝ|\\R|\\mathbb\s*\{?R\}?", limits.get("_", "")):
            limits = {"_": "-inf", "^": "inf"}
        if len(limits) < 2:
            self._fail(r"the integral needs both limits, as in \int_0^1.", sign[0])
        variable, body = self._without_differential(rest)
        has_x = variable != "x" and re.search(r"(?<![A-Za-z])x(?![A-Za-z])", body)
        formula = self._function(variable, body, {"x": "1"} if has_x else {})
        return self._finished(formula, limits["_"], limits["^"])

    def _without_differential(self, text: str) -> tuple[str, str]:
        """The variable, and the integrand. What the integral is said to equal is left out."""
        candidates = (found for pattern in _DIFFERENTIALS for found in pattern.finditer(text))
        in_command = re.compile(r"\\[A-Za-z]*\Z")  # as the da of \lambda is
        found = next(
            (one for one in candidates if not in_command.search(text[: one.start()])), None
        )
        if found is None:
            self._fail("the integral needs a differential, such as dx, at its end.", text.strip())
        before = re.sub(r"(?:[\s~*·]|\\[,;:! ]|\\cdot)*\Z", "", text[: found.start()])
        after, *claim = re.split(
            r"(?<![<>=!])(?:=(?!=)|≈|\\approx)", text[found.end() :], maxsplit=1
        )
        if claim:
            self._notes.append(f"What it is said to equal, {claim[0].strip('$ .')}, is left out.")
        after = re.sub(rf"\A{_PADDING}\Z|(?:[\s$`,.;]|\\[\])])*\Z", "", after)
        needs_one = before.endswith("{") or not (before.strip() or after)
        body = f"{before}{'1' * needs_one}{after}".strip()
        if after and len(_split(body, "+-")[0]) > 1:
            self._notes.append("Every term after the integral sign is taken to be inside it.")
        return found["variable"], body
