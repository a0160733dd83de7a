"""A whole integral in the formula box, as the settings that it stands for."""

from dataclasses import replace

from chiquad.core.formula.heading import read_heading
from chiquad.core.formula.pasted import PastedIntegral, read_integral
from chiquad.core.weight.span import checked_limits

from .labels.families import PLAIN
from .labels.rules import QUAD, QUAD_KEYS
from .state import State

# A paste sets all of these, so that nothing is left over from the last call.
PASTED_KEYS = ("dist.lower", "dist.upper", "points", *QUAD_KEYS, "pasted")


def _rising(text: str) -> PastedIntegral | None:
    """The same integral, with its lower limit first."""
    found = read_integral(text)
    if found is None or found.lower <= found.upper:
        return found
    start = read_heading(found.formula).start
    formula = f"{found.formula[:start].rstrip()} -({found.formula[start:].strip()})".strip()
    notes = *found.notes, "The limits were reversed, so they are swapped, and f changes its sign."
    return replace(found, formula=formula, lower=found.upper, upper=found.lower, notes=notes)


def pasted_settings(text: str, page: str, method: str) -> dict[str, object] | None:
    """None for a mere formula. A fault in the call raises ValueError."""
    found = _rising(text)
    if found is None:
        return None
    lower, upper = checked_limits(found.lower, found.upper)
    options = {k if k == "points" else f"quad.{k}": v for k, v in found.options.items()}
    settings = State().only("points", *QUAD_KEYS) | options | {"pasted": text.strip()}
    if found.is_quad and page == "diagnose":
        settings["method"] = QUAD
    elif method == QUAD and not found.is_quad:  # its verdict would pass for one on this call
        settings["method"] = "gauss"
    return settings | {
        "dist": PLAIN,
        "dist.lower": lower,
        "dist.upper": upper,
        "formula": found.formula,
    }


def paste_notes(state: State) -> tuple[str, ...]:
    """What became of the rest of the text that the present integral was pasted as."""
    found = _rising(state["pasted"]) if state.is_plain and state.typed else None
    if found is None or found.formula.strip() != state["formula"]:
        return ()
    if (found.lower, found.upper) != state.limits:
        return ()
    unused = found.is_quad and not (state["page"] == "diagnose" and state["method"] == QUAD)
    hint = "To judge this call, choose SciPy's quad as the method on Diagnose."
    return (*found.notes, hint) if unused else found.notes
