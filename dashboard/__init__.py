"""The Panel app. It draws what `core` returns.

The command, the links, `show` and `dashboard.notebook` are public. Importing this starts nothing.
"""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec

if TYPE_CHECKING:
    from .server.showing import ShownApp

__all__ = ["show"]

if __name__ == "dashboard":  # the name in the first releases
    import chiquad

    chiquad._answer_to(__name__)


_Arguments = ParamSpec("_Arguments")


def _sorts_keywords(function: Callable[_Arguments, "ShownApp"]) -> Callable[_Arguments, "ShownApp"]:
    """`nu=` is the older name of `dist`. `dist=` may also be a setting, and come beside either."""

    @wraps(function)
    def sorting(*arguments: Any, **keywords: Any) -> "ShownApp":
        if "dist" in keywords:
            keywords["dist="] = keywords.pop("dist")  # `showing` tells which it is
        if "nu" in keywords:
            keywords["dist"] = keywords.pop("nu")
        return function(*arguments, **keywords)

    return sorting


@_sorts_keywords
def show(
    a: Callable[..., Any],
    dist: Any = 2,
    *,
    rules: Any = (),
    port: int = 0,
    open: bool = True,
    block: bool | None = None,
    **settings: Any,
) -> "ShownApp":
    """Serve the app on this computer, with your function a(x) as its integrand.

    Parameters
    ----------
    a : callable
        It takes a float or an array, and is copied as it is now, with all that it uses. Its
        numeric keyword defaults become sliders.
    dist : float, distribution or (lower, upper), default 2
        Chi's degrees of freedom, any continuous SciPy distribution, or limits. Given by name, it
        may also be a link's value, as in ``dist="normal"``. Its older name is `nu`.
    rules : optional
        One rule, a list, or a dict by name, to put beside the app's methods. Each is a function
        from n to nodes and weights (x, w), such a pair, or a Rule.
    port : int, default 0
        0 is any free port.
    open : bool, default True
        Whether to open a browser.
    block : bool, optional
        Whether to return only after Ctrl-C, which also stops the server. By default it blocks in a
        script, and not in a notebook or at a prompt.
    **settings
        Values for the function's own sliders, or keys of a link, such as ``page="diagnose"``. A bad
        one raises ValueError.

    Returns
    -------
    ShownApp
        It serves at `url` until `stop()`, or the end of a ``with``.

    Examples
    --------
    >>> def halving(x, rate=1.0):
    ...     return 2 ** (-rate * x)
    >>> with show(halving, 5, rate=3, open=False, block=False) as app:
    ...     print(app.url.partition("?")[2])
    integrand=halving&nu=5&let.rate=3
    """
    from .server import showing  # the libraries take a second to import

    return showing.show(a, dist, rules, port, open, block, settings)
