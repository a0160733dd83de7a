"""Coverage and length of a `SplineFamily` as the optimiser sees them: quick, and with gradients.

Each is a fixed tensor rule in w and v at a few dozen γ, joined by a spline in γ.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.interpolate import make_interp_spline

from ...checks import Array
from ...rules import Rule, rule
from ...weight import chi
from .inner import density
from .intervals import Regression
from .splines import UNKNOWNS, SplineFamily

_SAMPLES = 48  # of the spline in γ, from each of its nodes to the next
_NEGLIGIBLE = 1e-13  # a term of the tensor rule


def _enough_nodes(regression: Regression) -> int:
    """Measured: they leave the stand-in within about 1e-8 at ordinary settings."""
    far_tail = max(math.log(0.05 / regression.alpha), 0)  # a small α reaches into that of W
    return round((12 + (28 + 4 * far_tail) / regression.m) / math.sqrt(regression.spread))


def quick_rule(regression: Regression) -> Rule:
    """The outer rule of the stand-in for coverage."""
    eps = min(regression.alpha / 500, 1e-4)
    return rule("trapezoid", regression.m + 1, _enough_nodes(regression), eps=eps)


def _gamma_grid(end: float, step: float, scale: float) -> tuple[Array, Array, Array]:
    """Nodes from 0 to `end`, finer samples, and the matrix that interpolates an even function.

    Far out, the spread of W smooths the curves, so past `scale` the steps grow with γ.
    """
    last = math.asinh(end / scale)
    count = max(math.ceil(last * scale / step), 8)
    samples = scale * np.sinh(np.linspace(0, last, count * _SAMPLES + 1))
    nodes, unit = samples[::_SAMPLES], np.eye(count + 1)
    spline = make_interp_spline(np.append(-nodes[:0:-1], nodes), np.vstack([unit[:0:-1], unit]), 5)
    return nodes, samples, spline(samples)


def _parabola(before: Array, at: Array, after: Array) -> Array:
    """Weights on three samples in a row, which give the lowest point of their parabola."""
    bend = np.maximum(before - 2 * at + after, 1e-300)
    x = np.clip((before - after) / 2, -bend, bend) / bend
    return np.array([x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2])


class QuickCoverage:
    """Coverage less 1 − α, at its lowest in each cell between two nodes of γ.

    The lowest points move with z, so that no dip can open between the nodes. `correction` is added
    at the samples `gamma`, to make up for the error of the rule and the spline.
    """

    def __init__(self, family: SplineFamily, outer: Rule, end: float) -> None:
        rho, m, r = family.regression.rho, family.regression.m, family.regression.spread
        # The sizes grow as r and m fall. They are measured, and bear on speed alone.
        # A rule with few nodes smooths less than W does.
        scale = 4 * math.sqrt(m) * max((_enough_nodes(family.regression) / outer.x.size) ** 2, 1)
        nodes, self.gamma, self._interpolation = _gamma_grid(end, 0.4 * math.sqrt(r), scale)
        self.correction = np.zeros(self.gamma.size)
        v, widths = family.gauss(math.ceil((4 + 4 / m) / math.sqrt(r) * family.stretch))
        self._basis, self._usual_slant = family.basis(v), family.regression.usual - rho * v

        # By §5, E W·A(W) = E W · E A(X√((m + 1)/m)), where X has m + 1 degrees of freedom. And
        # what the lower end gains at γ is what the upper end gains at −γ.
        w, signed = outer.x * math.sqrt((m + 1) / m), np.append(nodes, -nodes)
        weights = density(w[:, None] * v - signed[:, None, None])
        weights *= chi.moment(1, m) * outer.w[:, None] * widths
        at_gamma, at_w, self._at_v = np.nonzero(weights > _NEGLIGIBLE * family.regression.alpha)
        self._weights, self._node = weights[at_gamma, at_w, self._at_v], at_gamma % nodes.size
        self._scale, self._shift = w[at_w] / r, signed[at_gamma] * (rho / r)
        self._usual = self._mass(np.zeros(UNKNOWNS))
        self._last_z = np.full(UNKNOWNS, np.nan)

    def _u(self, z: Array) -> Array:
        return self._scale * (self._usual_slant + self._basis @ z)[self._at_v] + self._shift

    def _mass(self, z: Array) -> Array:
        terms = self._weights * special.ndtr(self._u(z))
        return np.bincount(self._node, terms, self._interpolation.shape[1]).astype(float)

    def samples(self, z: Array) -> Array:
        return self._interpolation @ (self._mass(z) - self._usual) + self.correction

    def _locate(self, z: Array) -> tuple[Array, NDArray[np.intp], Array]:
        """The samples; the three about each cell's lowest; and the weights that read it off."""
        if not np.array_equal(z, self._last_z):  # SLSQP asks for values and gradients in turn
            values = self.samples(z)
            cells = np.arange(values.size - 1).reshape(-1, _SAMPLES)
            middle = (cells[:, 0] + values[cells].argmin(axis=1)).clip(1, values.size - 2)
            three = middle + np.array([[-1], [0], [1]])
            self._last_z, self._located = z.copy(), (values, three, _parabola(*values[three]))
        return self._located

    def dips(self, z: Array) -> Array:
        """The lowest value in each cell."""
        values, three, weights = self._locate(z)
        return (weights * values[three]).sum(axis=0)

    def gradients(self, z: Array) -> Array:
        """Of the `dips`, by z. At a minimum, the move of the place itself adds nothing."""
        shape = self._interpolation.shape[1], self._basis.shape[0]
        terms = self._weights * self._scale * density(self._u(z))
        by_upper = np.bincount(self._node * shape[1] + self._at_v, terms, shape[0] * shape[1])
        _, three, weights = self._locate(z)
        reading = (weights[..., None] * self._interpolation[three]).sum(axis=0)
        return reading @ (by_upper.reshape(shape) @ self._basis)


class QuickLength:
    """Scaled length e, and the criterion J. Both are linear in z."""

    def __init__(self, family: SplineFamily) -> None:
        m, (v, widths) = family.regression.m, family.gauss(math.ceil(24 * family.stretch))
        longer = family.widening(v) * widths[:, None] / chi.moment(1, m)
        self.area = longer.sum(axis=0)  # ∫ (e − 1) dγ
        self.at_zero = np.exp(-(m / 2 + 1) * np.log1p(v * v / m)) / math.sqrt(2 * math.pi) @ longer

        # By §5, E W²·B(W) = E B(X√((m + 2)/m)), where X has m + 2 degrees of freedom.
        nodes, _, interpolation = _gamma_grid(family.length_peak_within, 0.3, 4 * math.sqrt(m))
        outer = rule("trapezoid", m + 2, 25 + round(40 / m), eps=1e-6)
        w = outer.x * math.sqrt((m + 2) / m)
        weights = outer.w @ density(w[:, None] * v - nodes[:, None, None])
        self._curve = interpolation @ (weights @ longer)

    def gain_and_loss(self, z: Array) -> tuple[float, float]:
        """1 − e(0)², and max e² − 1."""
        at_zero, peak = 1 + float(self.at_zero @ z), 1 + float((self._curve @ z).max())
        return 1 - at_zero**2, peak**2 - 1
