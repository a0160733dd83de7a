"""How a record shows itself in a notebook."""

from collections.abc import Iterable
from html import escape

_ROW = '<tr><th scope="row" style="text-align:left">{}</th><td style="text-align:left">{}</td></tr>'


def html_table(caption: str, rows: Iterable[tuple[str, object]]) -> str:
    """A small table of names and values, for `_repr_html_`. Everything in it is escaped."""
    body = "".join(_ROW.format(escape(name), escape(str(value))) for name, value in rows)
    # The classes keep MathJax from reading a pair of dollar signs as a formula.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption>{escape(caption)}</caption>{body}</table>"
    )
