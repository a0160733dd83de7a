"""What to change to lower an error, at the fewest nodes. Every cure is tried before it is given."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..checks import EPS_RANGE, Array, frozen, roundest
from ..curves.convergence import SIZES, curve_of, envelope
from ..reference.landmarks import to_nearest_end
from ..reference.problem import Problem
from ..rules import METHODS, Setting, entry_for, methods_for, moves_of
from ..weight import DEFAULT_MAP
from ..weight.trimming import BOUND_PER_EPS
from .judgement import TINY
from .narrow_mass import Peak

_LARGER = (321, 385, 449, 513), (769, 1025, 1537, 2049), (3073, 4097, 8193, 16385), (32769, 65537)
_GAIN = 100  # a cure cuts the error at least so many times, if the floor allows
_USEFUL = 0.1  # of the answer. A rule with a larger error has no digit right, so it is no cure.
_SAVING = 0.85  # a greater change is offered only if it needs no more than this share of the nodes
_NO_CURES = ("monte-carlo", "newton-cotes")  # one meets a target by luck, and one only on the way
_FOOT = 10  # scales from the top of a peak, where a bell has died away
_CONFIRMING = 3  # further sizes at which the error must stay down, so that luck does not count


@dataclass(frozen=True)
class Advice:
    """Arguments for `rule`, and the |error| that they leave. It `meets` the target, or helps."""

    method: str
    n: int
    eps: float
    error: float
    transform: str = DEFAULT_MAP
    points: tuple[float, ...] = ()
    centre: float | None = None
    scale: float | None = None
    meets: bool = False

    @property
    def setting(self) -> Setting:
        options = self.transform, self.points, self.centre, self.scale
        return Setting(self.method, self.eps, None, *options)


@lru_cache(maxsize=1024)
def _errors(problem: Problem, setting: Setting, sizes: tuple[int, ...]) -> Array:
    """|error| at each size. It is infinite if a rule cannot be used, as with a node on a pole."""
    try:
        errors = np.abs(setting.sums(problem.a, problem.weight, sizes) - problem.value)
    except ValueError:
        errors = np.full(len(sizes), np.inf)
    return frozen(np.where(np.isnan(errors), np.inf, np.maximum(errors, problem.floor)))


class Adviser:
    """Finds cures for the rule `now`, whose `error` is the one to be lowered.

    The target is ε, or a hundredth of the error if that is less, and never under the floor.
    For a small a(x), ε is taken as a share of E|a|.
    """

    def __init__(self, problem: Problem, now: Advice, largest_n: int | None = None) -> None:
        self.problem, self.weight, self.now = problem, problem.weight, now
        self.largest_n = largest_n or METHODS["trapezoid"].max_n
        answer = abs(problem.value) if problem.relative(1.0) else problem.survey.mean_size
        self.helpful = min(now.error / 2, _USEFUL * answer)  # a cure leaves a smaller error
        # A power of ten, so that what is found for one n serves the next.
        lower = 10.0 ** math.floor(math.log10(max(min(now.error, answer), problem.floor) / _GAIN))
        eps = now.eps * (problem.survey.mean_size if problem.survey.mean_size < TINY else 1)
        self.split_target = max(min(eps, answer / _GAIN), problem.floor)
        self.target = max(min(eps, lower), problem.floor)

    def among_methods(self) -> list[Advice]:
        """Cures with no new map, split or recentring. Each is cheaper than the one before."""
        return self._cheaper(self._methods(), [])

    def among_maps(self, known: list[Advice]) -> list[Advice]:
        """Cures after the other maps, if they are cheaper than those that are known."""
        others = [] if self.weight.plain else list(self.weight.maps)[1:]
        settings = (
            Setting(method, self._eps(), None, transform, self.now.points)
            for transform in others
            for method in ("trapezoid", "legendre")
        )
        return self._cheaper(settings, known)

    def last_resort(self, rough: bool) -> Advice | None:
        """When nothing meets the target in SIZES: many more nodes, or else the best that helps.

        For a `rough` a(x) the error falls so slowly that a hundredth of it is all that is sought.
        """
        goal = max(self.now.error / _GAIN, self.target) if rough else self.target
        trapezoid = Setting(self._crowding, self._eps(), points=self.now.points)
        sizes = self._usable(SIZES)
        tried = [self._settling(setting, sizes, goal) for setting in self._methods()]
        for more in _LARGER:
            if any(one and one.error <= goal for one in tried) or more[-1] > self.largest_n:
                break
            sizes += self._usable(more)
            tried.append(self._settling(trapezoid, sizes, goal))
        helpful = [one for one in tried if one and one.error < self.helpful]
        if not helpful:
            return None
        good_enough = max(goal, 3 * min(one.error for one in helpful))
        return min((one for one in helpful if one.error <= good_enough), key=lambda one: one.n)

    def recentred(self, peak: Peak) -> list[Advice]:
        """A rule moved onto this peak: with the present n if that is a cure, and with enough.

        The present method goes first, if it can be moved.
        """
        weight, n = self.weight, self.now.n
        methods = [method for method in self._named() if moves_of(method, weight)]
        tried = []
        for method in methods:
            scale = peak.scale
            if moves_of(method, weight) == ("scale",):  # Laguerre's starts at the finite limit
                scale = float(f"{to_nearest_end(peak.centre, weight):.2g}")
            moved = Setting(method, self.now.eps, centre=peak.centre, scale=scale)
            tried.append(self._settling(moved.as_taken(weight), self._usable(SIZES), self.target))
        helpful = [cure for cure in tried if cure and cure.error < self.helpful]
        if not helpful:
            return []
        enough = min(helpful, key=lambda cure: max(cure.error, self.target))
        setting = enough.setting
        if n < enough.n:
            errors = _errors(self.problem, setting, tuple(range(n, n + _CONFIRMING)))
            if errors.max() < min(self.now.error / _GAIN, self.helpful):
                return [self._advice(setting, n, errors[0]), enough]
        return [enough]

    def split_at(self, points: tuple[float, ...], clean: bool, peak: Peak | None) -> Advice | None:
        """The rule split at these breaks, with no more nodes than it has or than it needs.

        Failing the target, it is the best of those tried, if that helps. Gauss–Legendre on each
        piece needs the fewest nodes, but only the trapezoid copes with a break that is not `clean`.
        On an infinite range of a plain integral, the rule is also placed on the `peak`.
        """
        now, target = self.now, self.split_target
        gauss = "gauss" if self._crowding == "tanh-sinh" else "legendre"
        methods = [gauss, self._crowding] if clean else [self._crowding, gauss]
        if clean and now.method in self._named() and entry_for(now.method, self.weight).splits:
            methods = list(dict.fromkeys([now.method, *methods]))
        placing = (peak.centre, peak.scale) if peak else (now.centre, now.scale)
        choices = [(methods[0], now.transform), *((method, DEFAULT_MAP) for method in methods)]
        tried = []
        for method, transform in dict.fromkeys(choices):
            setting = Setting(method, now.eps, None, transform, points, *placing)
            setting = setting.as_taken(self.weight)
            cure = self._settling(setting, tuple(n for n in SIZES if n > len(points)), target)
            if cure and cure.error > target and len(points) > SIZES[-1] / 16:
                cure = self._with_more_nodes(cure, target)
            n = setting.fitting(self.weight, now.n)
            if cure and now.method and cure.n < n <= self.largest_n:
                cure = self._advice(setting, n, _errors(self.problem, setting, (n,))[0])
            if cure and cure.error < self.helpful:
                tried.append(replace(cure, meets=cure.error <= target))
                if cure.error <= target and cure.n <= now.n:
                    break
        return min(tried, key=lambda one: (max(one.error, target), one.n), default=None)

    def split_on(self, peak: Peak) -> Advice | None:
        """The trapezoid, split at this peak, or at its feet too. The nodes crowd towards each."""
        feet = (roundest(peak.centre + side * _FOOT * peak.scale, peak.scale) for side in (-1, 1))
        inside = [x for x in feet if to_nearest_end(x, self.weight) > 0]
        sizes, tried = self._usable((*SIZES[-16:], *_LARGER[0], *_LARGER[1])), []
        for places in ([peak.centre], [peak.centre, *inside]):
            points = tuple(sorted({*self.now.points, *places}))
            setting = Setting(self._crowding, self._eps(), points=points)
            tried.append(self._settling(setting, sizes, self.target))
        helpful = [cure for cure in tried if cure and cure.error < self.helpful]
        return min(helpful, key=lambda cure: (max(cure.error, self.target), cure.n), default=None)

    def _with_more_nodes(self, cure: Advice, goal: float) -> Advice:
        """Many pieces need more nodes than SIZES has."""
        limit = min(METHODS[cure.method].max_n, self.largest_n)
        sizes = tuple(n for group in _LARGER[:2] for n in group if n <= limit)
        better = self._settling(cure.setting, sizes, goal)
        return better if better and better.error < cure.error / 10 else cure

    @property
    def _crowding(self) -> str:
        """The trapezoid after a map, whose nodes crowd towards the ends of each piece."""
        return "tanh-sinh" if "tanh-sinh" in methods_for(self.weight) else "trapezoid"

    def _named(self) -> list[str]:
        """The methods that can cure, the present one first."""
        methods = [method for method in methods_for(self.weight) if method not in _NO_CURES]
        return sorted(methods, key=lambda method: method != self.now.method)

    def _methods(self) -> Iterator[Setting]:
        """The present setting first, and then the others. A split rule stays split."""
        now = self.now
        settings = [now.setting] if now.method in self._named() else []
        others = (method for method in methods_for(self.weight) if method in self._named())
        settings += [Setting(method, now.eps, points=now.points) for method in others]
        for setting in dict.fromkeys(settings):
            entry = entry_for(str(setting.method), self.weight, setting.transform)
            if entry.trimmed:
                yield replace(setting, eps=self._eps())
            elif entry.splits or not now.points:
                yield setting

    def _eps(self) -> float:
        """The present ε, or the largest power of ten below it that trims away little enough."""
        weight, eps = self.weight, self.now.eps
        if weight.plain:  # what its tails hold is not known from ε
            return EPS_RANGE[0]
        powers = np.array([eps, *(float(f"1e-{k}") for k in range(2, 18) if 10.0**-k < eps)])
        tails = BOUND_PER_EPS * powers
        lost = self.problem.survey.size_outside(*(weight.quantile(side, tails) for side in (0, 1)))
        return float(powers[lost <= self.target / 2].max(initial=EPS_RANGE[0]))

    def _usable(self, sizes: Sequence[int]) -> tuple[int, ...]:
        return tuple(n for n in sizes if len(self.now.points) < n <= self.largest_n)

    def _cheaper(self, settings: Iterable[Setting], known: list[Advice]) -> list[Advice]:
        cures: list[Advice] = []
        for setting in settings:
            most = _SAVING * min((cure.n for cure in known + cures), default=math.inf)
            if cure := self._meeting_target(setting, most):
                cures.append(cure)
        return cures

    def _meeting_target(self, setting: Setting, most: float) -> Advice | None:
        """The smallest rule of at most so many nodes from which the error stays within target."""
        sizes = setting.taken(self.weight, [n for n in self._usable(SIZES) if n <= most])
        # One rule tells whether the rest are worth building, which for a Gauss rule is dear.
        if not sizes or _errors(self.problem, setting, sizes[-1:])[0] > self.target:
            return None
        if (
            setting.method == self.now.method and setting == self.now.setting
        ):  # a page has this curve already
            n = curve_of(self.problem, setting).enough_for(self.target)
            if n is not None and len(self.now.points) < n <= sizes[-1]:
                return self._advice(setting, n, _errors(self.problem, setting, (n,))[0])
            return None
        further = tuple(n for n in SIZES if n > sizes[-1])[:_CONFIRMING]
        cure = self._settling(setting, sizes + further, self.target)
        return cure if cure and cure.meets and cure.n <= most else None

    def _settling(self, setting: Setting, sizes: tuple[int, ...], goal: float) -> Advice | None:
        """The smallest of these rules from which the error stays within the goal, or near its end.

        In the second case the last sizes must all help, and a lucky one is passed over.
        """
        sizes = setting.taken(self.weight, sizes)
        if not sizes:
            return None
        errors = _errors(self.problem, setting, sizes)
        upper = envelope(errors)
        level = float(errors[-_CONFIRMING:].max())
        settled = upper[-1] <= goal and (goal <= self.target or level <= goal)
        if not settled and not level < self.helpful:
            return None
        fit = upper <= goal if settled else (upper <= 1.5 * level) & (errors >= level / 3)
        j = int(np.argmax(fit))
        return self._advice(setting, sizes[j], errors[j])

    def _advice(self, setting: Setting, n: int, error: float) -> Advice:
        assert isinstance(setting.method, str)
        options = setting.transform, setting.points, setting.centre, setting.scale
        meets = bool(error <= self.target)
        return Advice(setting.method, n, setting.eps, float(error), *options, meets)
