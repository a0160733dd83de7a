"""A parsed formula as a function of ranges and of complex balls."""

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from typing import Any

from flint import acb, arb, ctx, fmpq

from ..formula import Formula, pattern, tree
from ..formula.standard_forms import DISCRETE, HALF_LINE, UNIT_INTERVAL
from ..formula.supports import standard_form
from ..formula.tree import Piece, Program, of
from . import ranges
from .operations import DEFINED, PRIMITIVES, UNKNOWN, Function, Operation, as_ball
from .ranges import EMPTY, Range
from .records import BudgetError, ProofError

MOST_BITS = 4200  # enough to tell 1 + 1e-1200 from 1

Table = Mapping[str, Callable[..., Any]]  # each operation, on ranges
Choices = tuple[int | None, ...]  # None where what is tested has no value

ARGUMENTS = {name: Piece(name, varies=True) for name in ("u", "v", "w", "z", "N")}
_QUANTILES = {"ppf": "cdf", "isf": "sf"}
_LONGEST_FRACTION = 4000  # bits
_SECANT_STEPS = 40
_DEAREST = 20_000  # the highest price that is paid for one call, which is about 0.2 s
_FEWER_BITS = 200
# So that 0.1*30 is exactly 3, and may be the power of a negative number.
_RATIONAL: dict[str, Callable[..., Fraction | int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negative": operator.neg,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "floor": math.floor,
    "abs": abs,
    "min": min,
    "max": max,
}
_NAMES = {
    "nct": "the noncentral t distribution",
    "ncx2": "the noncentral χ² distribution",
    "ncf": "the noncentral F distribution",
}


@dataclass
class Budget:
    """The work that is left: `operations` of the formula, and the prices of `special` functions."""

    operations: int
    special: float

    @property
    def is_spent(self) -> bool:
        return self.operations <= 0 or self.special <= 0

    def metered(self, operation: Operation | Function) -> Operation | Function:
        """The same operation, which now pays for each call."""
        if isinstance(operation, Operation) or operation.price is None:
            return operation
        return replace(operation, at=partial(self._call, operation.at, operation.price))

    def _call(self, at: Callable[..., acb], price_of: Callable[..., float], *balls: acb) -> acb:
        """A call to Arb cannot be stopped, so a dear one is made in fewer bits, or not at all."""
        price = price_of(*balls)
        if not price <= _DEAREST:
            if ctx.prec <= _FEWER_BITS:
                return UNKNOWN
            with ctx.workprec(_FEWER_BITS):
                return self._call(at, price_of, *balls)
        self.special -= price
        if self.special <= 0:
            raise BudgetError
        return at(*balls)


class Enclosure:
    """`over` and `near` are as in `operations`. Constants are worked out once, to `bits`."""

    def __init__(self, formula: Formula, bits: int, budget: Budget | None = None) -> None:
        budget = budget or Budget(0, math.inf)
        metered = {name: budget.metered(operation) for name, operation in PRIMITIVES.items()}
        self._near_table = {name: operation.near for name, operation in metered.items()}
        self.table: Table = {name: operation.over for name, operation in metered.items()}
        self.root = _shared(expanded(formula.piece))
        self._bits, self._constant = 2 * bits + 64, Values(self.table).of
        varying = [piece for piece in tree.in_order(self.root) if piece.varies]
        self._tests = {piece: test for piece in varying if (test := _test_of(piece))}
        every_test = Piece("tests", tuple(self._tests.values()), varies=True)
        with ctx.workprec(self._bits):
            self.over = Program(self.root, self.table, self._constant)
            with_tests = {**self.table, "tests": lambda *tests: tests}
            self._tests_over = Program(every_test, with_tests, self._constant)
        self.near = self._near(self.root)
        self.steps = len(varying)

    def choices(self, x: Range) -> Choices | None:
        """What each comparison, floor, abs, min and max chooses, if that is the same all over x."""
        tests = self._tests_over(x) if self._tests else ()
        if not all(u.is_empty or (u.low == u.high and u.is_finite and not u.doubt) for u in tests):
            return None
        if any(not u.is_empty and abs(u.low) > 2**53 for u in tests):
            return None
        return tuple(None if u.is_empty else int(u.low.unique_fmpz()) for u in tests)

    def branch(self, choices: Choices) -> Program:
        """`near`, with those choices fixed. It stays analytic past the place where they change."""
        chosen, done = dict(zip(self._tests, choices, strict=True)), dict[Piece, Piece]()
        for piece in tree.in_order(self.root, lambda piece: piece.varies):
            if not (piece.varies and piece.parts):
                done[piece] = piece
                continue
            parts, choice = [done[part] for part in piece.parts], chosen.get(piece)
            if choice is None:
                done[piece] = of(piece.operation, *parts)
            elif piece.operation == "abs":
                done[piece] = parts[0] if choice else of("negative", parts[0])
            elif piece.operation in ("min", "max"):
                done[piece] = parts[choice if piece.operation == "max" else 1 - choice]
            else:
                done[piece] = tree.number(str(choice))
        return self._near(done[self.root])

    def _near(self, root: Piece) -> Program:
        def constant(piece: Piece) -> acb:
            with ctx.workprec(self._bits):
                value = self._constant(piece)
            with ctx.workprec(MOST_BITS):
                return as_ball(value)

        return Program(root, self._near_table, constant)

    def at(self, x: arb) -> arb:
        """a(x) on a thin ball. It is NaN unless a(x) surely has a finite value there."""
        value = self.near(acb(x))
        return value.real if value.is_finite() else as_ball(self.over(ranges.around(x))).real


class Values:
    """The ranges of pieces, for one value or range of `x`. A rational value is kept exact too."""

    def __init__(self, table: Table, x: Range | Fraction = EMPTY) -> None:
        self._table, self._x = table, x
        self._ranges: dict[Piece, Range] = {}
        self.fractions: dict[Piece, Fraction] = {}

    def of(self, root: Piece) -> Range:
        for piece in tree.in_order(root, lambda piece: piece not in self._ranges):
            if piece not in self._ranges:
                self.take(piece, self._worked_out(piece))
        return self._ranges[root]

    def take(self, piece: Piece, value: Range | Fraction) -> None:
        if isinstance(value, Fraction):
            self.fractions[piece] = value
            with ctx.workprec(MOST_BITS):
                value = ranges.around(exactly(value))
        elif value.low == value.high and not value.doubt and value.low in (-1, 0, 1):
            self.fractions[piece] = Fraction(float(value.low))  # as cos 0 is
        self._ranges[piece] = value

    def _worked_out(self, piece: Piece) -> Range | Fraction:
        if piece.operation == "x":
            return self._x
        fraction = _as_fraction(piece, [self.fractions.get(part) for part in piece.parts])
        if fraction is not None:
            return fraction
        if piece.operation == "number":
            return _NAMED.get(piece.digits) or ranges.around(arb(piece.digits))
        parts = [self._ranges[part] for part in piece.parts]
        if piece.operation in PRIMITIVES:
            return self._table[piece.operation](*parts)
        return self._quantile(piece, parts[0])

    def _quantile(self, piece: Piece, p: Range) -> Range:
        """The secant method refines the double, and the tail on both sides of it is the proof."""
        family, method = piece.operation.split(".")
        curve = standard_form(family, _QUANTILES[method], tree.VARIABLE, piece.parts[1:])
        tail = Program(expanded(curve), self._table, self.of)

        def excess(z: arb) -> arb:
            return ranges.subtract(tail(Range(z, z)), p).ball

        z = arb(piece.value)
        before, step = z, (abs(z) + 1e-300) * 1e-9
        closeness = arb(2) ** (-ctx.prec * 3 // 4)
        excess_before, z = excess(before), (z + step).mid()
        for _ in range(_SECANT_STEPS):
            now = excess(z)
            step = (now.mid() * (z - before) / (now - excess_before).mid()).mid()
            if not abs(step) > closeness * abs(z) / 16:
                break
            before, excess_before, z = z, now, (z - step).mid()
        margin = closeness * (abs(z) if abs(z) > closeness else 1)
        low, high = (z - margin).lower(), (z + margin).upper()
        if not (z.is_finite() and excess(low) * excess(high) < 0):
            raise ProofError(
                f"the quantile {piece.operation}, near {piece.value:.6g}, has no proof"
            )
        return Range(low, high)


_NAMED = {"inf": Range(ranges.INFINITY, ranges.INFINITY), "nan": EMPTY}


def _test_of(piece: Piece) -> Piece | None:
    """The whole number that says which branch an operation takes, if it has branches."""
    if piece.operation == "abs":
        return of("<=", tree.ZERO, *piece.parts)
    if piece.operation in ("min", "max"):
        return of("<=", *piece.parts)
    return piece if piece.operation in ("<", "<=", "==", "floor") else None


def exactly(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def _as_fraction(piece: Piece, parts: list[Fraction | None]) -> Fraction | None:
    if piece.operation == "number":
        exponent = piece.digits.lower().partition("e")[2]
        is_short = piece.digits not in _NAMED and abs(int(exponent or 0)) < 1000
        return Fraction(piece.digits) if is_short else None
    known = [part for part in parts if part is not None]
    sizes = [max(part.numerator.bit_length(), part.denominator.bit_length()) for part in known]
    if len(known) < len(parts) or sum(sizes) > _LONGEST_FRACTION:
        return None
    if piece.operation == "positive":
        return known[0] if known[0] > 0 else None
    if piece.operation == "^" and known[0] and known[1].denominator == 1:
        is_short = abs(known[1]) * sizes[0] < _LONGEST_FRACTION
        return known[0] ** int(known[1]) if is_short else None
    if piece.operation not in _RATIONAL or (piece.operation == "/" and not known[1]):
        return None
    return Fraction(_RATIONAL[piece.operation](*known))


def expanded(root: Piece, given: dict[str, Piece] | None = None) -> Piece:
    """The same formula in primitives, with the `given` pieces for u, v, w and z.

    A constant quantile with no closed form stays as it is. What has no proof is refused.
    """
    done: dict[Piece, Piece] = {}
    for piece in tree.in_order(root):
        parts = [done[part] for part in piece.parts]
        if given and piece.operation in ARGUMENTS:
            done[piece] = given[piece.operation]
        elif piece.operation in ("x", "number"):
            done[piece] = piece
        else:
            done[piece] = _expansion(piece.operation, parts)
    return done[root]


def _shared(root: Piece) -> Piece:
    """With equal pieces made one. Ranges cannot tell that max(u, u) is u, or that u·u ≥ 0."""
    done: dict[Piece, Piece] = {}
    known: dict[tuple[str, str, tuple[Piece, ...]], Piece] = {}
    for piece in tree.in_order(root):
        parts = tuple(done[part] for part in piece.parts)
        is_twice = len(parts) == 2 and parts[0] is parts[1]
        if is_twice and piece.operation in ("min", "max"):
            done[piece] = parts[0]
        elif is_twice and piece.operation == "*":
            done[piece] = of("^", parts[0], tree.TWO)
        else:
            key = piece.operation, piece.digits, parts
            done[piece] = known.setdefault(key, replace(piece, parts=parts))
    return done[root]


def _expansion(name: str, parts: list[Piece]) -> Piece:
    family, _, method = name.partition(".")
    if name in PRIMITIVES:
        return of(name, *(_checked_shapes(parts) if method else parts))
    if method in ("logppf", "logisf"):
        plain = _expansion(f"{family}.{method[3:]}", [of("exp", parts[0]), *parts[1:]])
        return replace(plain, value=of(name, *parts).value)
    if method.startswith("log"):
        return of("log", _expansion(f"{family}.{method[3:]}", parts))
    if name not in DEFINED:
        is_quantile = method in _QUANTILES and family not in _NAMES
        if is_quantile and not any(part.varies for part in parts):
            return of(name, *parts)
        usual = f"the {family} quantile of something that depends on x" if is_quantile else name
        raise ProofError(f"there is no proof for {_NAMES.get(family, usual)}")
    if method and family not in DISCRETE:
        parts = _checked_shapes(parts)
    if method in ("pdf", "cdf", "sf") and family in (*HALF_LINE, *UNIT_INTERVAL):
        # A range may cross an end of the support. `supports` has the values beyond it.
        parts[0] = of("max", parts[0], tree.ZERO)
        if family in UNIT_INTERVAL:
            parts[0] = of("min", parts[0], tree.ONE)
    arguments = dict(zip("uvwz", parts, strict=False)) | {"N": tree.UNDEFINED}
    return expanded(_definition(name), arguments)


def _checked_shapes(parts: list[Piece]) -> list[Piece]:
    return [parts[0], *(of("positive", shape) for shape in parts[1:])]


@cache
def _definition(name: str) -> Piece:
    return pattern(DEFINED[name], ARGUMENTS)
