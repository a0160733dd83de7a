"""The errors of the trapezoidal and Gauss–Legendre rules, in as many digits as are asked for."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from flint import acb, arb, ctx

from ..checks import frozen
from ..formula import Formula
from ..weight import Interval, Map, Weight
from ..weight.maps import MirroredMori, Mori, Sinh, Straight
from .certificate import ARB, bits_for, prove
from .densities import density_of
from .enclosure import MOST_BITS, Enclosure
from .integral import Outcome, shown
from .records import PreciseErrors, ProofError

_FIRST_DIGITS = 30  # of the reference. It gets them all only if some error needs more.
_CLEAR = 1e4  # an error this many times the reference's radius is known well enough to plot

Nodes = Sequence[tuple[arb, arb]]  # each place in [−1, 1], with its weight


def _trapezoid(n: int, bits: int) -> Nodes:
    """As in the paper, the ends have full weight."""
    return [(arb(2 * j - (n - 1)) / (n - 1), arb(2) / (n - 1)) for j in range(n)]


@lru_cache(maxsize=256)
def _legendre(n: int, bits: int) -> Nodes:
    half = [arb.legendre_p_root(n, k, weight=True) for k in range((n + 1) // 2)]
    return half + [(-u, w) for u, w in half[: n // 2]]


_NODES: dict[str, Callable[[int, int], Nodes]] = {"trapezoid": _trapezoid, "legendre": _legendre}


def _mapped(chosen: Map, y: arb) -> tuple[arb, arb]:
    """s and ds/dy."""
    match chosen:
        case MirroredMori():
            rise = y.exp()
            return y / 2 + rise, rise + 0.5
        case Mori():
            fall = (-y).exp()
            return y / 2 - fall, fall + 0.5
        case Sinh():
            return chosen.stretch * y.sinh(), chosen.stretch * y.cosh()
        case Straight():
            return y, arb(1)
    raise ProofError(f"{chosen.title} has no form in more digits")


@lru_cache(maxsize=64)
def _reference(formula: Formula, weight: Weight, digits: int) -> Outcome:
    return prove(formula, weight, digits).outcome


def errors_of(
    formula: Formula, chosen: Map, method: str, rules: Sequence[tuple[int, Interval]], digits: int
) -> PreciseErrors:
    """`rules` has the size of each, and its interval of y."""
    weight = chosen.weight
    bits = bits_for(digits, weight)
    with ARB, ctx.workprec(bits):
        reference = _reference(formula, weight, min(digits, _FIRST_DIGITS))
        term = _terms(formula, chosen, bits)
        sums = [_sum(term, _NODES[method](n, bits), interval) for n, interval in rules]
        is_clear = all(
            abs(total - reference.ball) > _CLEAR * reference.ball.rad() for total in sums
        )
        if not is_clear:
            reference = _reference(formula, weight, digits)
        errors = [total - reference.ball for total in sums]
        unclear = [error.rad() for error in errors if not abs(error) > _CLEAR * error.rad()]
        floor = max([(reference.size * arb(10) ** -digits).upper(), *unclear])
        value = "0" if reference.ball.contains(0) else reference.ball.str(digits, radius=False)
    sizes, intervals = zip(*rules, strict=True)
    return PreciseErrors(
        sizes,
        frozen([float(error) for error in errors]),
        max(float(floor), 1e-300),
        value,
        intervals,
        frozen([chosen.trimming_bound(interval) for interval in intervals]),
        frozen([(upper - lower) / max(n - 1, 1) for n, (lower, upper) in rules]),
    )


def _terms(formula: Formula, chosen: Map, bits: int) -> Callable[[arb], arb]:
    """g(y) = a(x(y))·ψ(y)."""
    a, density = Enclosure(formula, bits), density_of(chosen.weight, bits)

    def term(y: arb) -> arb:
        s, slope = _mapped(chosen, y)
        value = a.at(density.x(acb(s)).real)
        if not value.rel_accuracy_bits() > bits // 2:  # far out, terms may cancel
            with ctx.workprec(int(min(2 * bits + 3 * density.log_size(s), MOST_BITS))):
                value = a.at(density.x(acb(s.mid())).real)
        if not value.is_finite():
            raise ProofError(f"a(x) has no value at the node x = {shown(density.x(acb(s)).real)}")
        return value * density.at(acb(s)).real * slope

    return term


def _sum(term: Callable[[arb], arb], nodes: Nodes, interval: Interval) -> arb:
    lower, upper = map(arb, interval)
    middle, half = (lower + upper) / 2, (upper - lower) / 2
    return half * sum((w * term(middle + half * u) for u, w in nodes), arb(0))
