"""Explore's views in a browser: turning between them, marking a node, and saving them."""

from PIL import Image

_NODE_ON_SCREEN = """([name, index]) => {
    const view = [...Bokeh.index.all_views()].find((view) => view.model.name == name)
    const {x, y} = view.model.renderers[1].data_source.data
    const {left, top} = view.el.getBoundingClientRect()
    const {x_scale, y_scale} = view.frame
    return [left + x_scale.compute(x[index]), top + y_scale.compute(y[index]), x[index]]
}"""


def saved(tab, name):
    with Image.open(tab.download(f"{name}.png")) as picture:
        return picture.convert("RGB")


def marked(tab, name):
    return tab.drawn(name)["layers"][-1]["x"]


def test_each_view_is_one_click_away_and_a_node_is_marked_in_every_plot(visit):
    tab = visit("integrand=poles&n=9")
    tab.click("On the x axis")
    assert tab.link["view"] == "x" and tab.overflow() == [0, 0]
    across, down, x = tab.page.evaluate(_NODE_ON_SCREEN, ["nodes", 9 + 4])  # Laguerre's fifth
    tab.page.mouse.move(across, down, steps=2)
    tab.settle()
    assert [marked(tab, name) for name in ("density", "nodes", "weights")] == [[x]] * 3
    tab.page.mouse.move(5, 5)
    assert marked(tab.settle(), "density") == []
    assert saved(tab, "density").width == 1280

    tab.click("Complex plane")
    contours = tab.drawn("plane")["layers"][1]["x"]
    tab.page.get_by_role("group", name="Rule to draw").get_by_text("Laguerre").click()
    assert tab.settle().link["focus"] == "laguerre" and tab.overflow() == [0, 0]
    assert tab.drawn("plane")["layers"][1]["x"] != contours
    slide = saved(tab, "plane")
    assert (253, 231, 36) in {colour for _, colour in slide.getcolors(10**6)}  # the brightest band

    tab.click("After the map")
    assert "view" not in tab.link and len(tab.drawn("nodes")["layers"][1]["x"]) == 45
