"""A formula's sliders and the folded controls, in a real browser."""


def test_a_link_typed_by_hand_gives_a_formula_with_a_slider(visit):
    tab = visit("formula=1/(1+k*x^2)&amp;let.k=4).")
    assert (tab.link["formula"], tab.link["let.k"]) == ("1/(1+k*x^2)", "4")
    tab.page.locator('input[type=range][data-key="let.k"]').press("ArrowRight")
    assert tab.settle().link["let.k"] == "5"
    assert tab.page.input_value('[id="box-let.k"]') == "5"


def test_a_folded_control_stays_as_the_visitor_left_it(visit):
    tab = visit("integrand=kink&methods=trapezoid")
    box = tab.page.locator("#box-points")
    summary = tab.page.locator("details.folded:has(#box-points) > summary")
    assert not box.is_visible()
    summary.click()
    tab.press("nu", "ArrowRight")
    assert box.is_visible()
    tab.type("points", "1")
    summary.click()
    tab.press("nu", "ArrowRight")
    assert not box.is_visible()
