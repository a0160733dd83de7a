"""From sums and what was learnt about a to a `Result`, with a message that says what to do."""

import math

import numpy as np

from ..checks import Array
from .memo import Memo
from .results import Level, Result
from .split import SplitSum
from .standing import Mask, Status, Tolerance
from .whole import WholeSum

_MOST_NAMED = 4  # breaks, in a message


class Findings:
    """What an integration has learnt about a, beyond its sums."""

    def __init__(self, memo: Memo, tolerance: Tolerance, budget: int) -> None:
        self._memo, self._tolerance, self._budget = memo, tolerance, budget
        self.unproven = False  # the sums have settled, but a check on them is still owed
        self.flat = self.scanned = self.noisy = False
        self._diverges_at: float | None = None
        self._diverging = np.zeros(memo.rows, dtype=bool)

    def note_divergence(self, place: float, rows: Mask) -> None:
        self._diverging |= rows
        if rows.any() and self._diverges_at is None:
            self._diverges_at = place

    def level(self, rule: WholeSum | SplitSum, nfev: int) -> Level:
        sums = rule.standing.sums
        at_pole = self._diverging & (self._diverges_at not in (0, math.inf))
        value = np.where(sums.faulty | at_pole, np.nan, sums.value)
        error = sums.discretisation + sums.trimming + sums.rounding
        error = np.where(sums.faulty | self._diverging, np.inf, error)
        return Level(self._shaped(value), self._shaped(error), nfev, rule.nodes, rule.points)

    def _shaped(self, values: Array) -> float | Array:
        return values.reshape(self._memo.shape) if self._memo.shape else float(values[0])

    def result(self, rule: WholeSum | SplitSum, levels: tuple[Level, ...]) -> Result:
        last, status = levels[-1], self._status(rule)
        converged = rule.standing.converged & ~self._diverging & (not self.unproven)
        if status == "converged":
            message = self._success(last)
        else:
            message = self._failure(status, rule, last)
            if self._memo.shape:
                message = f"{(~converged).sum()} of {converged.size} functions failed. {message}"
        return Result(
            value=last.value,
            error=last.error,
            nfev=last.nfev,
            success=status == "converged",
            status=status,
            message=message,
            converged=converged.reshape(self._memo.shape)
            if self._memo.shape
            else bool(converged[0]),
            levels=levels,
            points=last.points,
            diverges_at=self._diverges_at,
        )

    def _status(self, rule: WholeSum | SplitSum) -> Status:
        if self._diverges_at is not None:
            at_end = self._diverges_at in (0, math.inf) and not rule.standing.sums.faulty.any()
            return "trimming" if at_end else "non-finite"
        if rule.standing.status is None or self.unproven:
            return "non-finite" if rule.standing.sums.faulty.any() else "budget"
        return rule.standing.status

    def _success(self, level: Level) -> str:
        text = f"Converged after {level.nfev} evaluations"
        if len(level.points) > _MOST_NAMED:
            text += f", split at {len(level.points)} breaks"
        elif level.points:
            text += ", split at x = " + ", ".join(f"{point:.10g}" for point in level.points)
        text += "."
        if self.flat and not self.scanned:
            text += (
                " But the samples are flat, and this procedure does not look between them for a "
                "narrow feature. The tuned one does."
            )
        if not self._memo.shape and abs(float(level.value)) < self._tolerance.atol:
            text += " The value is below atol. For its digits, pass atol=0 and an rtol."
        return text

    def _failure(self, status: Status, rule: WholeSum | SplitSum, level: Level) -> str:
        worst = np.max(level.error, initial=0.0)
        if self._diverges_at is not None:
            return _divergence(self._diverges_at)
        if status == "budget":
            return self._budget_advice(rule, worst)
        if status == "rounding":
            return (
                "The tolerance is below rounding: double precision leaves an error near "
                f"{worst:.1e} here. Loosen atol or rtol."
            )
        if status == "non-finite":
            if rule.fault is None:
                return "The sum overflowed. Scale a(x) down."
            x, value = rule.fault
            return f"a(x) is {value} at x = {x:.10g}. Rewrite it to be finite for all x > 0."
        if rule.overflow:
            x, value = rule.overflow
            return (
                f"a(x) is {value} at x = {x:.6g}, where its tail cannot yet be neglected. Rewrite "
                "it to be finite there. If it grows that fast, the expectation may not exist."
            )
        return (
            "The tails beyond the range of a double cannot be neglected. Either a(x) grows so fast "
            "that the expectation may not exist, or the value is too near 0 for rtol alone: then "
            "give a positive atol."
        )

    def _budget_advice(self, rule: WholeSum | SplitSum, worst: float) -> str:
        budget = f"The budget of {self._budget} evaluations"
        if self.unproven and self.flat:
            return (
                f"{budget} is too small to look between the samples, which are flat and could hide "
                "a narrow feature. Raise max_nfev."
            )
        if self.unproven:
            return f"{budget} ran out before the value could be checked. Raise max_nfev."
        text = (
            f"{budget} is spent, with the error near {worst:.1e}. Raise max_nfev, or loosen the "
            "tolerance."
        )
        if self.noisy:
            return f"{text} The values of a(x) seem to be noisy or rounded, which limits accuracy."
        if rule.points:
            return f"{text} If a(x) has more breaks and you know them, pass those x as points."
        return (
            f"{text} A kink or a jump in a(x) is slow like this: split there with points. "
            "core.diagnose can tell where."
        )


def _divergence(place: float) -> str:
    if place in (0, math.inf):
        end = "0" if place == 0 else "∞"
        return (
            f"E a(X) diverges as x → {end}: a(x) grows there too fast for the density. "
            "That holds as far as doubles reach, so the mean may not exist at all."
        )
    return (
        f"E a(X) diverges at x = {place:.10g}: a(x) has a pole there, at least as strong as "
        f"1/|x − {place:.10g}|. The mean does not exist."
    )
