"""A visitor who does things at random always sees what their own link shows."""

import random
import re

import pytest

# All that the settings decide: the words and numbers, each control, and each plot's data.
SCREEN = """() => ({
    words: ["banner", "notices", "stage"].map((id) => document.getElementById(id).textContent),
    controls: [...document.querySelectorAll("#sidebar [data-key]")].map(
        (e) => [e.dataset.key, e.type == "checkbox" ? e.checked : e.value]),
    outdated: document.querySelectorAll("[data-stale]").length,
})"""
LIVE_PLOTS = "[data-slot][data-across]:visible"
TYPED = {
    "formula": ["abs(x - c)", "function(x, k = 3) exp(-k*x)", "(x < 0.8)", "1/(1 + k x^2)"],
    "n": ["9", "20", "65"],
    "nu": ["1", "2", "7.5"],
    "points": ["", "0.8", "0.5, 1"],
}
CHOSEN = {
    "integrand": ["formula", "formula", "kink", "decay", "poles"],
    **dict.fromkeys(["dist", "method", "transform", "procedure"]),
}
ERROR = r"-?\d\.\d\de[-+]\d+"


class Walker:
    """Each step returns what it did, or None if the page has nothing of its kind."""

    def __init__(self, tab, seed):
        self.tab, self.page, self.random = tab, tab.page, random.Random(seed)
        self.trail = []  # the links that Back must return to

    def pick(self, selector):
        for fold in self.page.locator(".folded:not([open]) > summary").all()[::-1]:
            fold.click()
        found = self.page.locator(f"{selector} >> visible=true").all()
        return self.random.choice(found) if found else None

    def pick_box(self, keys):
        box = self.pick(", ".join(f"#box-{key}" for key in keys))
        return box, box and box.get_attribute("data-key")

    def slide(self):
        if slider := self.pick("input[type=range]:not([data-key=digits])"):
            slider.press(self.random.choice(["ArrowLeft", "ArrowRight"]))
            return "slide"

    def switch(self):
        if box := self.pick("#sidebar [type=checkbox]"):
            box.click()
            return "switch"

    def type(self):
        box, key = self.pick_box(TYPED)
        if box:
            self.tab.type(key, text := self.random.choice(TYPED[key]))
            return f"{key}={text}"

    def choose(self):
        box, key = self.pick_box(CHOSEN)
        if box:
            offered = box.evaluate("(select) => [...select.options].map((o) => o.value)")
            value = self.random.choice([v for v in CHOSEN[key] or offered if v in offered])
            if key == "dist":
                self.trail.append(self.tab.link)
            self.tab.choose(key, value)
            return f"{key}={value}"

    def zoom(self):
        if plot := self.pick(LIVE_PLOTS):
            plot.press("+")
            self.page.wait_for_timeout(300)  # a run of key presses is sent when it has ended
            return "zoom"

    def press(self, button):
        self.trail.append(self.tab.link)
        label = button.inner_text()
        button.click()
        self.tab.settle()
        return label

    def turn(self):
        dear = ", ".join(f"[data-set$='={name}']" for name in ("applications", "tailor"))
        return self.press(
            self.pick(f".tabs button:not([aria-current], [data-set='map=1'], {dear})")
        )

    def jump(self):
        button = self.pick("#stage [data-history]:not(.tabs *, [aria-disabled])")
        if not button:
            return None
        label = button.inner_text()
        source = button.evaluate(
            "(b) => (b.matches('.cell') ? b.lastChild : b.closest('tr'))?.innerText"
        )
        clicked = re.findall(rf"(?<![\d.])(?<!below ){ERROR}", source or "")[:1]
        self.press(button)
        for number in clicked:
            if abs(float(number)) > 1e-14:
                assert number in self.tab.text("#stage"), (label, self.page.url)
        return label

    def back(self):
        if self.trail:
            self.page.go_back()
            assert self.tab.settle().link == self.trail.pop()
            return "back"

    def step(self):
        kinds = [self.slide, self.switch, self.type, self.choose, self.zoom, self.turn, self.back]
        while not (done := self.random.choice([*kinds, self.choose, self.jump, self.jump])()):
            pass
        self.tab.settle()
        return done


def screen(tab):
    names = [slot.get_attribute("data-slot") for slot in tab.page.locator(LIVE_PLOTS).all()]
    return tab.page.evaluate(SCREEN), {name: repr(tab.drawn(name)) for name in names}


@pytest.mark.parametrize(
    ("seed", "start", "steps"),
    [
        (1, "nu=2&alpha=0.02&fitted=1", 3),
        pytest.param(2, "maps=1&window=n:100:120", 25, marks=pytest.mark.slow),
        pytest.param(3, "page=diagnose&formula=abs(x-c)&transform=log", 25, marks=pytest.mark.slow),
        pytest.param(4, "page=paper&maps=1&window=y-mori:5:6", 25, marks=pytest.mark.slow),
    ],
)
def test_a_random_walk(visit, seed, start, steps):
    tab, fresh = visit(start), visit()
    walker, done = Walker(tab, seed), []
    for _ in range(steps):
        done.append(walker.step())
        here, there = screen(tab), screen(fresh.open(tab.page.url.partition("?")[2]))
        if not tab.page.locator("#notices .alert").count():  # else it keeps the last good plots
            assert here == there, (done, tab.page.url)
