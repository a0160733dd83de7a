"""|error| against n for one method, a line for each map."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from chiquad.core.analysis.comparison import Outcome
from chiquad.core.analysis.convergence import SIZES
from chiquad.core.analysis.problem import Problem
from chiquad.core.weight.maps import TRANSFORMS
from chiquad.core.weight.trimming import BOUND_PER_EPS

from ..state import State
from ..state.labels.rules import MAP_LABELS, MAP_PHRASES, METHOD_LABELS
from ..ui.formats import rough_text
from ..ui.legend import DASHES, Key, method_key
from ..ui.theme import COLOURS
from .axes import log10
from .convergence import CloserLook, ConvergencePlot, ExtraCurve
from .layers import Layer

_INKS = (COLOURS[-1], "text", "muted")  # none of them is a method's


def map_key(transform: str, method: str) -> Key:
    """Mori's map has the method's own colour. Each map has a dash of its own."""
    index = list(TRANSFORMS).index(transform)
    ink = _INKS[(index - 1) % len(_INKS)] if index else method_key(method).ink
    return Key(MAP_LABELS[transform], ink, "line", list(DASHES)[index % len(DASHES)])


class MapsPlot(ConvergencePlot):
    reach = 275  # the slower maps need the whole range of n

    def __init__(self) -> None:
        super().__init__()
        self._layers = {name: Layer("x", "y", "n", "size", "fill") for name in TRANSFORMS}
        self._marks = {}
        for name, layer in self._layers.items():
            key = map_key(name, "trapezoid")._replace(kind="marker", shape="circle")
            self._marks[name] = self.markers(layer, key, "size", fill_alpha="fill")
            self.set_by_click(self._marks[name], "n")
        self.hover(list(self._marks.values()), n="n", y="^|error|")

    def show_maps(
        self,
        state: State,
        problem: Problem,
        outcomes: Mapping[str, Outcome],
        pinned: Sequence[ExtraCurve],
        closer: CloserLook | None,
    ) -> None:
        """`outcomes` and `closer` are of one method, by map."""
        n, eps, floor = state["n"], state["eps"], problem.floor
        method = outcomes["mori"].rule.method
        lines = [
            ExtraCurve(map_key(name, method), outcome.curve.errors, floor)
            for name, outcome in outcomes.items()
        ]
        self.update(
            problem, {}, n, eps, BOUND_PER_EPS * eps, state["loglog"], extra=[*lines, *pinned]
        )
        place: Callable[[Any], Any] = np.log10 if state["loglog"] else np.asarray
        scale = self.look.scale if self.look else 1
        for name, outcome in outcomes.items():
            sizes, errors = np.array(SIZES, dtype=float), outcome.curve.errors
            if closer:
                sizes, errors = (
                    np.append(sizes, closer.sizes),
                    np.append(errors, closer.errors[name]),
                )
            sizes, errors = np.append(sizes, n), np.append(errors, outcome.error)
            if name == "mori":
                self.restyle(self._marks[name], method_key(method))
            self._marks[name].glyph.marker = method_key(method).shape
            self._layers[name].show(
                x=place(sizes),
                y=log10(errors, floor),
                n=sizes,
                size=scale * np.append(np.full(sizes.size - 1, 4.0), 13.0),
                fill=np.where(np.abs(errors) > floor, 1.0, 0.0),
            )
        self.title = f"{METHOD_LABELS[method]}'s error after each map"
        parts = [
            f"{rough_text(max(abs(outcome.error), floor))} {MAP_PHRASES[name]}"
            for name, outcome in outcomes.items()
        ]
        self._sentence = f"At n = {n} the error is at most {', '.join(parts)}."
