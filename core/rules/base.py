"""A Rule: nodes and weights, with what is known of how they were made."""

import math
from dataclasses import dataclass

from ..checks import Array
from ..sampling import Integrand
from ..weight import Distribution, Interval, Map, Weight
from . import classical, code, variables
from .classical import gauss_name
from .domain import Domain
from .methods import Method, entry_for, placed_map
from .split import SplitAxis
from .terms import weighted_terms
from .textbook import Textbook
from .variables import Variable


@dataclass(frozen=True, eq=False)
class Rule:
    """A quadrature rule: Σ w·a(x) stands for E a(X), or for the integral between two limits.

    `chiquad.rule` makes one. `integrate` applies it, and `code` writes it out.

    Attributes
    ----------
    method : str
        The name under which its distribution or range has it.
    weight : Weight
        That distribution or range. It may be passed on as `dist`.
    x, w : ndarray
        The nodes, in rising order, and their weights. Both are read-only.
    interval : (lower, upper) or None
        The stretch of y that it keeps to, or None if it trims nothing.
    transform : str or None
        The map from y to x, or None if it trims nothing.
    points : tuple of float
        The breaks at which it is split, in rising order.
    centre, scale : float or None
        Those of a recentred rule.
    own : bool
        If True it is no built-in method, whatever its name, and only x and w are known of it.

    Examples
    --------
    >>> from chiquad import rule
    >>> simpson = rule("simpson", (0, 6), 3)
    >>> simpson.x.tolist(), simpson.w.tolist(), simpson.integrate(lambda x: x**2)
    ([0.0, 3.0, 6.0], [1.0, 4.0, 1.0], 72.0)
    """

    method: str
    weight: Weight
    x: Array
    w: Array
    interval: Interval | None = None
    transform: str | None = None
    points: tuple[float, ...] = ()
    centre: float | None = None
    scale: float | None = None
    own: bool = False

    def integrate(self, a: Integrand) -> float | Array:
        """Σ w_j a(x_j). If a returns shape (..., n), the result has shape (...)."""
        try:
            total = weighted_terms(a, self.x, self.w, self.weight.total == math.inf).sum(axis=-1)
        except ValueError as error:
            self.weight.words.reword(error)
            raise
        return float(total) if total.ndim == 0 else total

    def code(self, language: str = "python", *, note: str = "") -> str:
        """Source that defines expect(a) by this rule, in "python" (NumPy alone) or base "r".

        Between limits, it defines integral(f). `note` is added to the comment at its top.
        """
        comment = [*map(self.weight.words.reworded, self._comment()), *note.splitlines()]
        return code.source(language, self.x, self.w, comment, self.weight)

    def _comment(self) -> list[str]:
        """What the rule is for."""
        name = self.method
        if not self.own and name == "gauss":
            name = f"Gauss–{gauss_name(self.weight)}"
        lines = [code.purpose(self.weight), f"The rule is {name}, with {self.x.size} nodes."]
        if self.map and self.weight.plain:
            lines.append(f"It works in y, where x = {self.map.formula}.")
        elif self.map and self.interval:
            lines.append(
                f"It works in y, where x = {self.map.formula}, and leaves out tails that hold "
                f"{self.map.trimming_bound(self.interval):.1e}."
            )
        if self.points:
            lines.append("It is split at x = " + ", ".join(f"{x:.10g}" for x in self.points) + ".")
        settings = {"centre": self.centre, "scale": self.scale}
        moved = [f"{key} = {value:.6g}" for key, value in settings.items() if value is not None]
        if moved:
            lines.append(
                f"It is recentred, with {' and '.join(moved)}, for an a(x)·f(x) that peaks there."
            )
        return [*lines, "Its error depends on a(x). Check it with chiquad.diagnose."]

    @property
    def nu(self) -> Distribution:
        """ν for chi, and otherwise the weight. Either can be passed on as `dist`."""
        return self.weight.argument

    @property
    def trimmed(self) -> bool:
        return self.interval is not None

    @property
    def equispaced(self) -> bool:
        return self.entry is not None and self.entry.equispaced

    @property
    def entry(self) -> Method | None:
        return None if self.own else entry_for(self.method, self.weight, self.transform)

    @property
    def textbook(self) -> Textbook | None:
        """The rule of a first course that this is, if it is one."""
        return self.entry.textbook if self.entry else None

    @property
    def map(self) -> Map | None:
        if not self.trimmed:
            return None
        return placed_map(self.weight, self.transform, self.centre, self.scale)

    @property
    def domain(self) -> Domain | None:
        if self.map is None or self.interval is None:
            return None
        return Domain(self.map, self.interval, self.points)

    @property
    def variable(self) -> Variable:
        """The variable that this rule works in."""
        entry, domain = self.entry, self.domain
        if entry is None:
            return variables.plain(self.weight, with_ends=False)
        if not self.weight.plain and (self.centre, self.scale) != (None, None):
            moved = classical.recentring(self.weight, self.centre, self.scale)
            return variables.score(self.weight, *moved)
        if domain is None:
            return entry.variable(self.weight)
        if domain.points and self.equispaced:
            return variables.stalled(SplitAxis(domain))
        return variables.mapped(domain.map)
