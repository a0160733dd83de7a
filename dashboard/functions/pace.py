"""How long a function takes for a value, and how many values that lets us ask for."""

import math
import sys
import time

import numpy as np

from chiquad.core.checks import Array
from chiquad.core.sampling import Integrand, Sampler
from chiquad.core.weight import Weight

DIAGNOSIS_VALUES = 50_000  # about the most that a diagnosis takes of the function itself
QUICK = 5.0 / DIAGNOSIS_VALUES  # seconds for a value. Five for a page are worth the real thing.
DEFAULT_SECONDS = 60.0  # for one stand-in: half of a server's usual time limit
USUAL_BUDGET = 1000  # with which a verdict is as a rule the same as the full one
AMPLE_BUDGET, _AMPLE_SECONDS = 4000, 2.0  # enough to search the tails too, if it takes no longer
_LEAST_BUDGET = 50
_BATCHES = (2, 4, 16, 128, 128, 128)  # large ones, since an array function costs most per call
_LONGEST_BATCH = 0.1  # seconds


def seconds_per_value(a: Integrand, weight: Weight, seed: int = 0) -> float:
    """The best of several batches, since a busy machine can only add to a time.

    The points are random, so that a function which remembers its values does not pass for quick.
    """
    sampler, random = Sampler(a), np.random.default_rng(seed)
    sampler(_drawn(weight, random, 3))  # a first call may import or compile
    best = math.inf
    for index, size in enumerate(_BATCHES):
        if index >= 2 and best * size > _LONGEST_BATCH:
            break
        x = _drawn(weight, random, size)
        best = min(best, _seconds(sampler, x) / size)
    return best


def _seconds(sampler: Sampler, x: Array) -> float:
    """Processor time, which a busy machine does not inflate, unless the function itself waited."""
    waits, wall, processor = _waits(), time.perf_counter(), time.process_time()
    sampler(x)
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    return min(wall, processor) if _waits() == waits else wall


def _waits() -> float:
    """How often this process has chosen to wait. Windows does not say, and NaN equals nothing."""
    if sys.platform == "win32":
        return math.nan
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw


def _drawn(weight: Weight, random: np.random.Generator, size: int) -> Array:
    return weight.x(weight.s_scale * random.uniform(-1.5, 1.5, size))


def affordable(pace: float, seconds: float) -> int:
    """How many values a stand-in gets at this many seconds each, if it may take `seconds`."""
    if pace * AMPLE_BUDGET <= min(_AMPLE_SECONDS, seconds):
        return AMPLE_BUDGET
    fitting = int(seconds / pace) // _LEAST_BUDGET * _LEAST_BUDGET
    return min(max(fitting, _LEAST_BUDGET), USUAL_BUDGET)
