"""A copy of a figure that stands alone on a slide: larger, with its title, settings and legend."""

import json
import textwrap
from typing import Any

from bokeh import models
from bokeh.document import Document
from bokeh.embed import json_item

from chiquad.core.weight.words import Words

from ..ui.legend import DASHES, Chart, Key
from ..ui.theme import Look, apply_look

WIDTH, HEIGHT = 1280, 720
_TEXT_WIDTH = WIDTH - 200  # pixels beside the vertical axis
_LETTER_WIDTH = 0.58  # of the font's size, in the widest of the usual fonts
_MOST_LINES = 6


def _lines(text: str, letters: int) -> list[str]:
    """Bokeh does not wrap a title. A line ends between two settings wherever it can."""
    whole = text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    lines = textwrap.wrap(whole, letters, break_on_hyphens=False, max_lines=_MOST_LINES)
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines]


def _sample(key: Key, look: Look) -> models.GlyphRenderer:
    """A renderer with no data, which only lends its style to the legend."""
    ink, nowhere = look.ink(key.ink), {"x": "x", "y": "x"}
    glyph: Any
    if key.kind == "line":
        glyph = models.Line(
            **nowhere,
            line_color=ink,
            line_width=3,
            line_alpha=key.opacity,
            line_dash=list(DASHES[key.shape]),
        )
    elif key.kind == "area":
        glyph = models.Patch(**nowhere, fill_color=ink, fill_alpha=0.3, line_color=None)
    else:
        fill = ink if key.kind == "marker" else None
        glyph = models.Scatter(
            **nowhere,
            marker=key.shape,
            line_color=ink,
            fill_color=fill,
            size=14,
            fill_alpha=key.opacity,
            line_alpha=key.opacity,
        )
    return models.GlyphRenderer(
        glyph=glyph, data_source=models.ColumnDataSource({"x": [float("nan")]})
    )


def copy_of(chart: Chart, look: Look) -> Any:
    """A Bokeh figure that belongs to no document."""
    document = Document.from_json(chart.item()["doc"])
    figure: Any = document.roots[0]
    document.remove_root(figure)
    apply_look(figure, look)
    return figure


def slide(chart: Chart, settings: str, dark: bool, svg: bool, words: Words) -> str:
    """The copy, as JSON for the browser to draw and save."""
    look = Look(dark, 1.7)
    figure = copy_of(chart, look)
    figure.update(sizing_mode="fixed", width=WIDTH, height=HEIGHT, tools=[])
    figure.update(
        output_backend="svg" if svg else "canvas", min_border_right=40, min_border_bottom=20
    )
    samples = [_sample(key, look) for key in chart.keys]
    figure.renderers = [*figure.renderers, *samples]
    legend = models.Legend(
        items=[
            models.LegendItem(label={"value": words.reworded(key.label)}, renderers=[sample])
            for key, sample in zip(chart.keys, samples, strict=True)
        ],
        ncols=3 if sum(len(key.label) + 6 for key in chart.keys) > 100 else max(len(samples), 1),
        location="left",
        spacing=14,
        padding=0,
        glyph_width=34,
        glyph_height=26,
        # An SVG sample is 500 px square until it is painted, and would crowd out the plot.
        stylesheets=[".bk-item > :first-child { width: 34px; height: 26px; overflow: hidden; }"],
        border_line_color=None,
        background_fill_color=None,
        **look.text("label_", 12),
    )
    figure.add_layout(legend, "above")
    for text, size in ((words.reworded(settings), 11), (words.reworded(chart.title), 16)):
        letters = int(_TEXT_WIDTH / (_LETTER_WIDTH * size * look.scale))
        for line in reversed(_lines(text, letters)):  # each goes above the last
            title = models.Title(text=models.PlainText(line), standoff=4, **look.text("", size))
            figure.add_layout(title, "above")
    return json.dumps(json_item(figure))
