"""What an audit found, for a person and for a program."""

import json
import math
import os
import textwrap
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ... import checks
from ..calls import QUAD_TOLERANCE
from ..tracing import Trace
from ..words import shown_digits
from .checking import QuadCall

_QUADS_OWN = {"epsabs": QUAD_TOLERANCE, "epsrel": QUAD_TOLERANCE, "limit": 50, "points": None}


@dataclass(frozen=True)
class Fault:
    """The worst of the `count` wrong calls that were found at one place.

    `reference` is NaN if the integral does not exist. `replacement` is the code of a call that was
    tried and is right, or None. Its f is the program's with `args` bound, and so takes x alone.
    """

    place: str
    library: str | None
    limits: tuple[float, float]
    args: tuple[str, ...]
    options: dict[str, Any]
    value: float
    claimed: float
    reference: float
    reference_error: float
    digits: int
    cause: str
    explanation: str
    replacement: str | None
    count: int = 1
    copy: Any = field(default=None, repr=False, compare=False)  # of f, if one was asked for

    @classmethod
    def of(cls, call: QuadCall, trace: Trace, copy: Any) -> "Fault":
        share = _relative_error(trace.value, trace.reference)
        return cls(
            _shortened(call.place.user),
            call.place.library and _shortened(call.place.library),
            call.limits,
            tuple(_quoted(value) for value in call.args),
            call.options,
            trace.value,
            call.answer[1],
            trace.reference,
            trace.reference_error,
            0 if share >= 1 else int(-math.log10(share)),
            str(trace.cause),
            trace.explanation,
            trace.advice and str(trace.advice),
            copy=copy,
        )

    @property
    def relative_error(self) -> float:
        return _relative_error(self.value, self.reference)

    def __str__(self) -> str:
        arguments = ["f", *(f"{limit:.15g}" for limit in self.limits)]
        if self.args:
            arguments.append(f"args=({', '.join(self.args)}{',' * (len(self.args) == 1)})")
        arguments += [
            f"{name}={checks.shown(value)}"
            for name, value in self.options.items()
            if value != _QUADS_OWN[name]
        ]
        truth = "does not exist"
        if not math.isnan(self.reference):
            right = {0: "no digit is", 1: "1 digit is"}.get(
                self.digits, f"{self.digits} digits are"
            )
            truth = f"{shown_digits(self.reference, self.reference_error, 14)}, so {right} right"
        bound = ", where f is lambda x: your_f(x, *args)" if self.args else ""
        rows = {
            "called in": self.library,
            "call": f"quad({', '.join(arguments)})",
            "returned": f"{self.value:.14g} ± {self.claimed:.1e}",
            "true value": truth,
            "cause": self.explanation.partition(". ")[2],  # its first sentence is the rows above
            "use": self.replacement and self.replacement + bound,
        }
        lines = [self.place + (f", the worst of {self.count} wrong calls" * (self.count > 1))]
        for name, text in rows.items():
            if text and name == "cause":
                text = "\n".join(textwrap.wrap(text, 84)).replace("\n", "\n" + 14 * " ")
            if text:
                lines.append(f"  {name:<12}{text}")
        return "\n".join(lines)


def _relative_error(value: float, reference: float) -> float:
    share = abs(value / reference - 1) if reference else math.inf
    return math.inf if math.isnan(share) else max(share, checks.ROUNDOFF)


def _shortened(place: str) -> str:
    """A library's file from its package on, and the user's from the present folder."""
    return place.rpartition(f"site-packages{os.sep}")[2].removeprefix(f"{Path.cwd()}{os.sep}")


def _quoted(value: object) -> str:
    try:
        return " ".join(checks.shown(value).split())
    except Exception:  # the program's own __repr__
        return f"<{type(value).__name__}>"


@dataclass
class Report:
    """Of the calls `seen`, those `checked` were shown to be right or `wrong`."""

    seen: int = 0
    checked: int = 0
    wrong: int = 0
    not_judged: int = 0
    _worst: dict[str, Fault] = field(default_factory=dict, repr=False)

    @property
    def faults(self) -> list[Fault]:
        """One for each place, the worst first."""
        return sorted(self._worst.values(), key=lambda fault: -fault.relative_error)

    def add(self, fault: Fault) -> None:
        self.wrong += 1
        if earlier := self._worst.get(fault.place):
            worse = max(earlier, fault, key=lambda each: each.relative_error)
            fault = replace(worse, count=earlier.count + 1)
        self._worst[fault.place] = fault

    def __str__(self) -> str:
        counts = (
            f"chiquad audit: {self.seen:,} call{'s' * (self.seen != 1)} of quad seen, "
            f"{self.checked:,} checked, {self.wrong:,} wrong, {self.not_judged:,} not judged."
        )
        return "\n\n".join([*map(str, self.faults), counts])

    def as_json(self) -> str:
        """JSON has no infinity or NaN, so those are the strings "inf", "-inf" and "nan"."""
        counts = {name: getattr(self, name) for name in ("seen", "checked", "wrong", "not_judged")}
        names = [each.name for each in fields(Fault) if each.repr]
        faults = [{name: getattr(fault, name) for name in names} for fault in self.faults]
        loose = json.dumps(counts | {"faults": faults})
        return json.dumps(json.loads(loose, parse_constant=lambda text: str(float(text))), indent=2)
