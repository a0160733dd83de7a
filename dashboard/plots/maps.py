"""|error| against n for one method, a line for each map."""

from collections.abc import Mapping, Sequence

from chiquad.core.curves.comparison import Outcome
from chiquad.core.reference.problem import Problem
from chiquad.core.weight import Map
from chiquad.core.weight.trimming import BOUND_PER_EPS

from ..state import State
from ..state.labels.rules import map_label
from ..ui.legend import DASHES, Key, method_key
from ..ui.theme import COLOURS
from .convergence import CloserLook, ConvergencePlot, ExtraCurve

_INKS = (COLOURS[-1], "text", "muted")  # none of them is a built-in method's


def map_key(chosen: Map, method: str) -> Key:
    """The distribution's own map has the method's colour. Each map has a dash of its own."""
    index = list(chosen.weight.maps).index(chosen.name)
    ink = _INKS[(index - 1) % len(_INKS)] if index else method_key(method).ink
    label = map_label(chosen.name, chosen.weight)
    return Key(label, ink, "line", list(DASHES)[index % len(DASHES)])


class MapsPlot(ConvergencePlot):
    reach = 275  # the slower maps need the whole range of n

    def show_maps(
        self,
        state: State,
        problem: Problem,
        method: str,
        outcomes: Mapping[str, Outcome],
        pinned: Sequence[ExtraCurve],
        closer: CloserLook | None,
        floors: Mapping[str, float],
    ) -> None:
        """`outcomes` and `closer` are of one method, by map."""
        n, eps, loglog = state["n"], state["eps"], state["loglog"]
        keys = {name: map_key(problem.weight.map_named(name), method) for name in outcomes}
        bound = BOUND_PER_EPS * eps
        self.update(problem, outcomes, n, eps, bound, loglog, None, pinned, closer, keys, floors)
        self.title = f"{method_key(method).label}'s error after each map"
