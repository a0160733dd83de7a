"""Python scripts that print a page's numbers, using only the public names of `chiquad`.

A visitor's text enters a script through `repr` alone, as a string for `chiquad.parse_formula`.
"""

import base64
import re
import sys
import zlib
from collections.abc import Iterable
from typing import Any

import cloudpickle

from ..functions.calling import Binding
from ..functions.own import OwnFunction
from ..functions.sampling import budget_of
from ..state import State, offered


def whole(body: str) -> str:
    """The script as it is saved. It prints ν and the like safely on a console that lacks them."""
    return f'''"""The numbers on a page of chiquad. Run this where it is installed."""

import io
import sys

if isinstance(sys.stdout, io.TextIOWrapper):  # a console may have no Greek letters
    sys.stdout.reconfigure(errors="backslashreplace")

{body}'''


def literal(value: Any) -> str:
    """Numbers and the names of choices, as Python."""
    return _runnable(repr(tuple(value) if isinstance(value, tuple) else value))


def _runnable(source: str) -> str:
    """Python writes an infinity as a name that it does not know."""
    return re.sub(r"\binf\b", 'float("inf")', source)


def assignments(values: dict[str, Any]) -> str:
    return "".join(f"{key} = {literal(value)}\n" for key, value in values.items())


def preamble(state: State, *keys: str) -> str:
    """Sets `nu`, which is the distribution, and `a`, `exact`, `max_nfev` and the given keys."""
    binding = state.binding
    lines = "import chiquad\n\n"
    if binding:
        lines += _fetching(binding.own, "function")
    lines += _distribution(state) + assignments(state.only(*keys))
    exact, max_nfev = "None", None
    if binding:
        lines += _definition(binding)
        max_nfev = budget_of(binding)
    elif state.typed:
        arguments = f"{state['formula']!r}, alpha={state['alpha']!r}"
        if state.typed.uses_nu:
            arguments += ", nu=nu" if state.is_chi else f", nu={state['nu']!r}"
        if state.free_values:  # in a dict, since one may be called lambda
            arguments += f", **{state.free_values!r}"
        lines += f"a = chiquad.parse_formula({arguments})\n"
    else:
        own = "".join(f", {p.key}={literal(state[p.key])}" for p in state.parameters)
        lines += f"a = chiquad.integrand({state['integrand']!r}, nu{own})\n"
        exact = "a.exact"
    limit = f"max_nfev = {max_nfev}  # a limit on the values of a that a diagnosis takes"
    return f"{lines}exact = {exact}\n{limit}\n"


def _distribution(state: State) -> str:
    if state.is_chi:
        return assignments(state.only("nu"))
    if state.is_plain:
        return f"nu = {state.weight.source}  # the limits, in place of a distribution\n"
    if source := state.weight.source:
        return f"from scipy import stats\n\nnu = {_runnable(source)}  # the distribution of X\n"
    return f"""import base64
import pickle

# The distribution of X, as a pickle. To use your own, set `nu` to it.
nu = pickle.loads(base64.b64decode({base64.b64encode(cloudpickle.dumps(state.weight))!r}))
"""


def _definition(binding: Binding) -> str:
    arguments = "".join(f", {name}={literal(value)}" for name, value in binding.arguments)
    low, high = map(literal, binding.weighty)
    return f"""

def a(x):
    try:
        return function(x{arguments})
    except Exception:  # as on the page, it need have no value where the weight is negligible
        if isinstance(x, float) and not {low} <= x <= {high}:
            return 0.0
        raise


"""


def own_rules(methods: Iterable[str]) -> str:
    """Sets `own_rules`, a function from n to (x, w) for each of these that is the user's own.

    It goes after the preamble, and is empty if there is none.
    """
    rules = {name: offered.RULES[name] for name in methods if name in offered.RULES}
    lines, entries = "", ""
    for number, (name, own) in enumerate(rules.items(), start=1):
        arguments = "".join(f", {keyword.name}=nu" for keyword in own.keywords)
        rule = f"rule_{number}"
        nodes = f"{rule}(n{arguments})"
        if own.fixed and own.origin:  # its file holds a Rule or a pair, and no function
            nodes = f"({rule}.x, {rule}.w) if hasattr({rule}, 'w') else {rule}"
        lines += _fetching(own, rule)
        entries += f"    {name!r}: lambda n: {nodes},\n"
    return f"\n{lines}own_rules = {{\n{entries}}}\n" if rules else ""


def _fetching(own: OwnFunction, variable: str) -> str:
    """Lines that set the variable to it, from its file or from a copy in the script."""
    folders = [str(folder) for folder in own.folders]
    if own.origin is not None:
        path, (name, dot, rest) = own.origin.path, own.origin.attribute.partition(".")
        module = ".".join([*own.origin.package, "integrand_file"])
        return f"""import runpy

# The function is read from its file, as that is when this script runs.
sys.path[:0] = {folders!r}
{variable} = runpy.run_path({str(path)!r}, run_name={module!r})[{name!r}]{dot}{rest}

"""
    assert own.snapshot is not None
    encoded = base64.encodebytes(zlib.compress(own.snapshot.pickled)).decode()
    return f"""import base64
import pickle
import zlib

# The function has no file to be read from. This is a pickle of it, with the values that it used
# when it was shown. It needs the same Python and libraries. To use your own, set {variable} to it.
if sys.version_info[:2] != {sys.version_info[:2]!r}:
    sys.exit("The copy of the function needs Python {sys.version_info[0]}.{sys.version_info[1]}.")
sys.path += {folders!r}
COPY = '''
{encoded}'''
{variable} = pickle.loads(zlib.decompress(base64.b64decode(COPY)))

"""


def reference(state: State) -> str:
    """Sets `reference`, the value that the page's errors are from. It goes after the preamble."""
    if state.proof and not state.proof.agrees:
        return "reference = chiquad.certify(a, nu, digits=20).value  # proved\n"
    method = "tanh-sinh" if state.is_plain else "trapezoid"  # with no node on a limit
    diagnosis = f'chiquad.diagnose(a, nu, "{method}", 33, exact=exact, max_nfev=max_nfev)'
    return f"reference = {diagnosis}.reference\n"


def proved_error(state: State, value: str) -> str:
    """If a proof overruled the estimate, lines that print the error of this value from it."""
    if state.proof is None or state.proof.agrees:
        return ""
    error = f"{{{value} - reference:.2e}}"
    return f'{reference(state)}print(f"From the proved value, the error is {error}.")\n'
