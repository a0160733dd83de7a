"""The Panel app. It draws what `core` returns.

The command, the links, `show` and `dashboard.notebook` are public. Importing this starts nothing.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .server.showing import ShownApp

__all__ = ["show"]

if __name__ == "dashboard":  # the name in the first releases
    import chiquad

    chiquad._answer_to(__name__)


def show(
    a: Callable[..., Any],
    nu: Any = 2,
    *,
    rules: Any = (),
    port: int = 0,
    open: bool = True,
    block: bool | None = None,
    **settings: Any,
) -> "ShownApp":
    """Serve the app on this computer with `a` as its integrand. The result has `url` and `stop()`.

    `a` takes a float or an array, and is copied as it is now, with all that it uses. Its numeric
    keyword defaults become sliders. `settings` are values for those, or keys of a link, such as
    `page="diagnose"`. Port 0 is any free port. With `open`, a browser is opened.

    `nu` is the degrees of freedom of chi, or any continuous SciPy distribution. `rules` are put
    beside the app's methods: one rule, a list, or a dict by name. Each is a function from n to
    nodes and weights (x, w), such a pair, or a Rule.

    With `block`, this returns only after Ctrl-C, which also stops the server. By default it blocks
    in a script, and not in a notebook or at a prompt. A bad setting raises ValueError.
    """
    from .server import showing  # the libraries take a second to import

    return showing.show(a, nu, rules, port, open, block, settings)
