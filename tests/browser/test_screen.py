"""What fits on which screen, the themes, and the files that a visitor takes away."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from chiquad.dashboard.state.fields import PAGE_NAMES

BOXES = """() => [...document.querySelectorAll("[data-slot]")].filter((e) => e.checkVisibility())
    .map((e) => e.getBoundingClientRect().toJSON())"""


def pixels(file):
    with Image.open(io.BytesIO(file)) as image:
        return np.asarray(image.convert("RGB"), dtype=int)


def colourful(image):
    return (np.ptp(image, axis=-1) > 60).sum()


@pytest.mark.parametrize("size", [(1440, 900), (1024, 768), (390, 844)], ids=str)
def test_every_page_fits_its_screen(visit, size):
    tab = visit(size=size)
    for page in PAGE_NAMES:
        across, down = tab.click(page.title()).overflow()
        assert across == 0, page
        assert down == 0 or size[0] < 1440 or page == "paper", page
        boxes = tab.page.evaluate(BOXES)
        assert boxes and all(box["width"] > 280 and box["height"] > 110 for box in boxes), page
        assert colourful(pixels(tab.page.locator("[data-slot]:visible").first.screenshot())) > 50, (
            page
        )


def test_the_theme_follows_the_system_until_it_is_chosen(visit):
    tab = visit(color_scheme="dark")
    plot = tab.page.locator("[data-slot=weight]")
    assert np.median(pixels(plot.screenshot())) < 60
    tab.click("Dark theme").page.reload()
    tab.settle()
    assert np.median(pixels(plot.screenshot())) > 240


def test_the_projector_enlarges_text_lines_and_markers(visit):
    sizes = """() => {
        const plot = [...Bokeh.index.all_views()].find((v) => v.model.name == "weight").model
        const glyph = (type) => plot.renderers.find((r) => r.glyph.type == type).glyph
        return [
            getComputedStyle(document.querySelector("td")).fontSize,
            plot.below[0].major_label_text_font_size,
            glyph("Line").line_width.value,
            glyph("Scatter").size.value,
        ].map(parseFloat)
    }"""
    tab = visit()
    before = tab.page.evaluate(sizes)
    assert min(np.divide(tab.click("Projector").page.evaluate(sizes), before)) > 1.25


@pytest.mark.parametrize(
    ("query", "plot"),
    [("formula=(x<1)", "convergence"), ("page=applications&theme=dark", "coverage")],
)
def test_a_plot_is_saved_as_a_slide(visit, query, plot):
    tab = visit(query)
    image = pixels(tab.download(f"{plot}.png").read_bytes())
    assert image.shape[1] >= 1280 and image.shape[1] * 9 == image.shape[0] * 16
    assert colourful(image) > 200
    file = tab.download(f"{plot}.svg")
    svg = ElementTree.parse(file).getroot()
    assert tab.text(f"#card-{plot} h2") in "".join(svg.itertext())
    assert not svg.findall(".//{*}image")
    tab.page.set_content(f'<body style="margin: 0">{file.read_text("utf-8")}')
    drawn = pixels(tab.page.locator("body > svg").screenshot())
    in_both = (np.abs(drawn - image).max(axis=-1) < 60) & (np.ptp(image, axis=-1) > 60)
    assert in_both.sum() > 0.6 * colourful(image), "the SVG is not the same picture as the PNG"


def test_the_share_menu(visit):
    tab = visit("nu=5", permissions=["clipboard-read", "clipboard-write"])
    tab.click("Share").click("Copy the link").page.wait_for_selector("#copied:has-text('Copied')")
    assert tab.page.evaluate("navigator.clipboard.readText()") == tab.page.url
    assert tab.download("nodes.csv").read_text("utf-8").count("\n") == 1 + 5 * 33
    assert "nu = 5" in tab.download("script.py").read_text("utf-8")


def test_the_plots_of_quad_stay_in_their_cards_under_a_long_verdict(visit):
    tab = visit(
        "page=diagnose&method=quad&dist=gamma&formula=abs(x-1)&quad.limit=3", size=(1280, 800)
    )
    room = tab.page.evaluate(
        """() => ["product", "calls"].map((name) => {
            const view = [...Bokeh.index.all_views()].find((each) => each.model.name == name)
            const card = document.getElementById(`card-${name}`).getBoundingClientRect()
            const spare = card.bottom - view.el.getBoundingClientRect().top - view.bbox.height
            return [spare, view.frame.bbox.height]
        })"""
    )
    assert all(spare >= 0 and height >= 110 for spare, height in room)  # its axis label is so long
