"""How the calculator states an answer."""

import math

import numpy as np

from chiquad.core.catalogue.calculator import QUESTIONS, Answer

from ...state import State
from ...state.fields import FIELDS
from ...state.labels.distributions import FINDS
from ...state.links import written
from ...ui.formats import percent_text

_DUNNETT_EVENTS = {"two-sided": "max |Tᵢ| >", "greater": "max Tᵢ >", "less": "min Tᵢ <"}


def find_labels(state: State) -> dict[str, str]:
    if state["application"] == "dunnett":
        return FINDS | {"probability": "An adjusted p-value"}
    return FINDS


def noun(state: State) -> str:
    if state["application"] == "equivalence":
        return "power"
    return "density" if state["find"] == "density" else "probability"


def _event(state: State, point: str) -> str:
    name = state["application"]
    if name == "dunnett":
        return f"{_DUNNETT_EVENTS[state['alternative']]} {point}"
    if name in ("multivariate-t", "box"):
        return f"T is inside {point} × the limits"
    statistic = "Q" if name == "studentized-range" else "T"
    return f"{statistic} {'>' if state['tail'] == 'upper' else '≤'} {point}"


def _equals(answer: Answer) -> str:
    """The result with 13 digits, or if its error spoils over three of them, those that it has."""
    size = abs(answer.found)
    if answer.error <= 1e-10 * size or not answer.error:
        return f"= {answer.found:.13g}"
    if size < 10 * answer.error:
        return f"= 0 ± {size + answer.error:.0e}"
    return f"= {answer.found:.{int(math.log10(size / answer.error))}g}"


def headline(state: State, answer: Answer) -> str:
    question = QUESTIONS[state["application"]][state["find"]]
    symbol, point = FIELDS[question.point].label, written(answer.point)
    if question.solves:
        event = _event(state, written(state["t"]) if question.point == "nc" else symbol)
        return f"P({event}) = {written(state['probability'])} at {symbol} {_equals(answer)}"
    if noun(state) != "probability":
        return f"{noun(state).capitalize()} (at {symbol} = {point}) {_equals(answer)}"
    return f"P({_event(state, point)}) {_equals(answer)}"


def meaning(state: State) -> str:
    """What the result is to a statistician, where the headline does not say."""
    if state["application"] == "equivalence":
        return (
            f"The probability that two one-sided t tests, each of size {written(state['alpha'])}, "
            "both reject, and so place the difference between the margins."
        )
    if state["application"] == "dunnett" and state["find"] == "probability":
        text = f"This is the adjusted p-value of t = {written(state['t'])}, from dunnett.pvalue."
        if state["alternative"] == "two-sided" and state["t"] < 0:
            text += " A two-sided test takes |t|."
        return text
    if state["find"] == "noncentrality":
        p, upper_tail = state["probability"], state["tail"] == "upper"
        side = "lower" if upper_tail == (p <= 0.5) else "upper"
        smaller = min(p, 1 - p)
        if smaller < 1e-6:
            return f"This is a one-sided {side} confidence limit for δ, at level 1 − {smaller:.3g}."
        return (
            f"This is the {side} end of a {percent_text(1 - 2 * smaller)} confidence interval for "
            "δ. The other tail gives the other end."
        )
    return ""


def check_lists(state: State, keys: tuple[str, ...]) -> None:
    """Refuse lists that do not go together, in the words of their boxes."""
    if "margins" in keys and not state["margins"][0] < state["margins"][1]:
        raise ValueError(f"The margin l must be below u, but they are {written(state['margins'])}")
    if "lower" not in keys:
        return
    sizes = {key: len(state[key]) for key in keys if isinstance(state[key], tuple)}
    leader = "corr" if "corr" in keys else max(sizes, key=lambda k: (sizes[k] > 1, k == "loadings"))
    items = "rows" if leader == "corr" else "numbers"
    for key, size in sizes.items():
        if size not in (1, sizes[leader]):
            raise ValueError(
                f"“{FIELDS[key].label}” has {size} numbers. Give one for all, or one for each of "
                f"the {sizes[leader]} {items} of “{FIELDS[leader].label}”"
            )
    for lower, upper in np.broadcast(state["lower"], state["upper"]):
        if lower > upper:
            raise ValueError(f"A lower limit of {lower:g} is above its upper limit of {upper:g}")
