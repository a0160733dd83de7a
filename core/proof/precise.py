"""The errors of fixed rules, in as many digits as are asked for."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from flint import acb, arb, ctx

from ..checks import frozen
from ..formula import Formula
from ..rules import textbook
from ..rules.methods import Method
from ..weight import Interval, Map, Weight
from ..weight.maps import MirroredMori, Mori, Sinh, Straight
from .certificate import ARB, bits_for, prove
from .densities import Density, density_of
from .enclosure import MOST_BITS, Enclosure
from .integral import Outcome, shown
from .records import PreciseErrors, ProofError

_FIRST_DIGITS = 30  # of the reference. It gets them all only if some error needs more.
_CLEAR = 1e4  # an error this many times the reference's radius is known well enough to plot

Nodes = Sequence[tuple[arb, arb]]  # each place in [0, 1], with its weight


def _even_steps(weights: Sequence[int], divisor: int) -> Nodes:
    steps = len(weights) - 1
    return [(arb(j) / steps, arb(w) / (divisor * steps)) for j, w in enumerate(weights)]


@lru_cache(maxsize=256)
def _legendre(n: int, bits: int) -> Nodes:
    half = [arb.legendre_p_root(n, k, weight=True) for k in range((n + 1) // 2)]
    return [((1 + u) / 2, w / 2) for u, w in half + [(-u, w) for u, w in half[: n // 2]]]


def _clenshaw_curtis(n: int) -> Nodes:
    """The weights are the cosine transform of the integrals of the Chebyshev polynomials."""
    integrals = [arb(0) if k % 2 else 1 / arb(1 - k * k) for k in range(n)]
    w = [term.real / (n - 1) for term in acb.dft(integrals + integrals[-2:0:-1])[:n]]
    w[0], w[-1] = w[0] / 2, w[-1] / 2
    return [((1 - (arb(j) / (n - 1)).cos_pi()) / 2, w[j]) for j in range(n)]


def _nodes(entry: Method, n: int, bits: int) -> Nodes:
    match entry.textbook:
        case textbook.MIDPOINT:
            return [(arb(2 * j + 1) / (2 * n), arb(1) / n) for j in range(n)]
        case textbook.TRAPEZOID:
            return _even_steps([1, *[2] * (n - 2), 1], 2)
        case textbook.SIMPSON:
            return _even_steps([1, *[4, 2] * (n // 2 - 1), 4, 1], 3)
        case textbook.CLENSHAW_CURTIS:
            return _clenshaw_curtis(n)
    # As in the paper, the ends of a trapezoid after a map have full weight.
    return _even_steps([1] * n, 1) if entry.equispaced else _legendre(n, bits)


def _mapped(chosen: Map, y: arb) -> tuple[arb, arb]:
    """s and ds/dy."""
    match getattr(chosen, "inner", chosen):  # a map between limits is its guide's
        case MirroredMori():
            rise = y.exp()
            return y / 2 + rise, rise + 0.5
        case Mori():
            fall = (-y).exp()
            return y / 2 - fall, fall + 0.5
        case Sinh(stretch=stretch):
            return stretch * y.sinh(), stretch * y.cosh()
        case Straight():
            return y, arb(1)
    raise ProofError(f"{chosen.title} has no form in more digits")


@lru_cache(maxsize=64)
def _reference(formula: Formula, weight: Weight, digits: int) -> Outcome:
    return prove(formula, weight, digits).outcome


def errors_of(
    formula: Formula, chosen: Map, entry: Method, rules: Sequence[tuple[int, Interval]], digits: int
) -> PreciseErrors:
    """`rules` has the size of each, and its interval of y."""
    weight = chosen.weight
    bits = bits_for(digits, weight)
    with ARB, ctx.workprec(bits):
        reference = _reference(formula, weight, min(digits, _FIRST_DIGITS))
        a, density = Enclosure(formula, bits), density_of(weight, bits)
        if entry.textbook:
            term = partial(_value, a)
            sums = [_sum(term, _nodes(entry, n, bits), *density.ends) for n, _ in rules]
        else:
            term = partial(_mapped_term, a, density, chosen)
            sums = [_sum(term, _nodes(entry, n, bits), *map(arb, ends)) for n, ends in rules]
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


def _value(a: Enclosure, x: arb) -> arb:
    value = a.at(x)
    if not value.is_finite():
        raise ProofError(f"no value of a(x) could be proved at the node x = {shown(x)}")
    return value


def _mapped_term(a: Enclosure, density: Density, chosen: Map, y: arb) -> arb:
    """g(y) = a(x(y))·ψ(y)."""
    s, slope = _mapped(chosen, y)
    value = a.at(density.x(acb(s)).real)
    if not value.rel_accuracy_bits() > ctx.prec // 2:  # far out, terms may cancel
        with ctx.workprec(int(min(2 * ctx.prec + 3 * density.log_size(s), MOST_BITS))):
            value = _value(a, density.x(acb(s.mid())).real)
    return value * density.at(acb(s)).real * slope


def _sum(term: Callable[[arb], arb], nodes: Nodes, lower: arb, upper: arb) -> arb:
    total = sum((w * term(lower * (1 - u) + upper * u) for u, w in nodes), arb(0))
    return (upper - lower) * total
