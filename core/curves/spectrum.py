"""The Fourier transform G_ν of g_ν, which governs the trapezoid's discretisation error (§2)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..checks import Array
from ..reference.problem import Problem
from ..rules import Rule
from ..rules.builders import even_axis
from ..rules.split import SplitAxis
from ..rules.terms import weighted_terms
from ..weight import Map
from .convergence import envelope

_SAMPLES = 2**14
_MOST_ALIASES = 12


class Aliases(NamedTuple):
    """|G| at 2πj/h for j = 1, 2, …, and the Poisson bound 2Σ|G|.

    For a rough a the sum has not converged within these terms, and `complete` is False.
    """

    frequencies: Array
    sizes: Array
    bound: float
    complete: bool


class Decay(NamedTuple):
    """Assumption FT, fitted: |G(ω)| ≤ c4·exp(−c_ft·ω) wherever G is above rounding."""

    c4: float
    c_ft: float


@dataclass(frozen=True, eq=False)
class Spectrum:
    """|G| at evenly spaced frequencies, from a far finer trapezoidal sum than any that is shown."""

    frequencies: Array
    sizes: Array
    floor: float
    _step: float
    _terms: Array

    def aliases(self, h: float) -> Aliases:
        first = 2 * np.pi / h
        count = int(np.clip(np.pi / self._step / first / 2, 1, _MOST_ALIASES))
        frequencies = first * np.arange(1, count + 1, dtype=np.float64)
        # exp(−iωt) over t = (128p + q)·step factors into two short tables.
        phases = -1j * self._step * frequencies[:, None] * np.arange(128)
        inner = np.exp(phases) @ self._terms.reshape(-1, 128).T
        sizes = np.abs((inner * np.exp(128 * phases)).sum(axis=1))
        visible = sizes[sizes > self.floor]
        complete = sizes[-1] <= max(self.floor, 1e-3 * sizes.sum())
        return Aliases(frequencies, sizes, 2 * float(visible.sum()), bool(complete))

    def aliases_of(self, rule: Rule) -> Aliases:
        """Those of a trapezoidal rule."""
        assert rule.domain is not None
        _, lower, upper = even_axis(rule.domain)
        return self.aliases((upper - lower) / (rule.x.size - 1))

    @property
    def reach(self) -> float:
        """The frequency from which |G| stays at the floor, or the highest one computed."""
        above = np.flatnonzero(self.sizes > 3 * self.floor)
        return float(self.frequencies[max(above.max(initial=0), 4)])

    @property
    def shown_reach(self) -> float:
        """How far a plot should go: past the fall to the floor, or else through its first part."""
        return min(1.4 * self.reach, float(self.frequencies[-1]) / 16)

    def outline(self, highest: float) -> tuple[Array, Array]:
        """Frequencies up to `highest`, and |G| at them, thinned to the peaks if there are many."""
        count = min(int(np.searchsorted(self.frequencies, highest)) + 1, self.sizes.size)
        group = 1 + count // 1000
        groups = self.sizes[: count - count % group].reshape(-1, group)
        peaks = groups.argmax(axis=1) + group * np.arange(len(groups))
        return self.frequencies[peaks], self.sizes[peaks]

    def decay(self) -> Decay | None:
        """None if G does not fall to rounding, as for a kink or a jump: the assumption fails."""
        used = self.frequencies <= self.reach
        if self.reach > 0.9 * self.frequencies[-1] or self.sizes[0] + self.sizes[1] == 0:
            return None
        omega, logs = (
            self.frequencies[used],
            np.log(np.maximum(envelope(self.sizes[used]), self.floor)),
        )
        slope = float(np.polyfit(omega, logs, 1)[0])
        return Decay(float(np.exp((logs - slope * omega).max())), -slope) if slope < 0 else None


def spectrum(problem: Problem, trapezoid: Rule | None = None) -> Spectrum:
    """The spectrum in the variable of this trapezoidal rule, or else of the weight's own map."""
    if trapezoid is None or trapezoid.domain is None:
        return _spectrum(problem, problem.weight.map)
    return _spectrum(problem, even_axis(trapezoid.domain)[0])


@lru_cache(maxsize=64)
def _spectrum(problem: Problem, axis: Map | SplitAxis) -> Spectrum:
    lower, upper = axis.offset_of_s(problem.survey.reach)
    # Samples lie at the middles of the steps, since with no map g may be infinite at an end.
    step = float(upper - lower) / _SAMPLES
    from_middle = step * (np.arange(_SAMPLES) - (_SAMPLES - 1) / 2)
    x, weight = axis.sample((lower + upper) / 2, from_middle)
    terms = weighted_terms(problem.a, x, step * weight)
    # Padding doubles the resolution. The upper part of the band is left out, as it is aliased.
    sizes = np.abs(fft.rfft(terms, 2 * _SAMPLES))[: _SAMPLES // 4]
    frequencies = np.pi / (step * _SAMPLES) * np.arange(sizes.size)
    return Spectrum(frequencies, sizes, problem.floor, step, terms)
