"""A visitor who does things at random always sees what their own link shows."""

import random
import re

import pytest

# All that the settings decide: the words and numbers, each control, and each plot's data.
SCREEN = """() => [
    ...["banner", "notices", "stage"].flatMap(
        (id) => document.getElementById(id).innerText.split("\\n")),
    ...[...document.querySelectorAll("#sidebar [data-key]")].map(
        (e) => `${e.dataset.key}=${e.type == "checkbox" ? e.checked : e.value}`),
]"""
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
ERROR = r"(?<![\d.])-?\d\.\d\de[-+]\d+"
# Tabs whose work takes seconds are left out.
DEAR = "[data-set='map=1'], [data-set$='=applications'], [data-set$='=tailor']"


class Walker:
    """`trail` holds the links that Back must return to."""

    def __init__(self, tab, seed):
        self.tab, self.page, self.random, self.trail = tab, tab.page, random.Random(seed), []

    def step(self):
        """Do one thing, and say what it was."""
        for fold in self.page.locator(".folded:not([open]) > summary").all()[::-1]:
            fold.click()
        jumps = "#stage [data-history]:not(.tabs *, [aria-disabled])"
        kinds = [
            (self.slide, "input[type=range]:not([data-key=digits])"),
            (self.switch, "#sidebar [type=checkbox]"),
            (self.type, ", ".join(f"#box-{key}" for key in TYPED)),
            (self.zoom, LIVE_PLOTS),
            (self.press, f".tabs button:not([aria-current], {DEAR})"),
            *[(self.choose, ", ".join(f"#box-{key}" for key in CHOSEN))] * 2,
            *[(self.jump, jumps)] * 2,
            *[(self.back, "body")] * bool(self.trail),
        ]
        elements = []
        while not elements:
            action, selector = self.random.choice(kinds)
            elements = self.page.locator(f"{selector} >> visible=true").all()
        element = self.random.choice(elements)
        name = element.evaluate(
            "(e) => e.dataset.key ?? e.dataset.slot ?? e.innerText.slice(0, 20)"
        )
        action(element)
        self.tab.settle()
        return f"{action.__name__} {name}"

    def slide(self, slider):
        slider.press(self.random.choice(["ArrowLeft", "ArrowRight"]))

    def switch(self, box):
        box.click()

    def type(self, box):
        key = box.get_attribute("data-key")
        self.tab.type(key, self.random.choice(TYPED[key]))

    def choose(self, menu):
        key = menu.get_attribute("data-key")
        offered = menu.evaluate("(select) => [...select.options].map((o) => o.value)")
        if key == "dist":
            self.trail.append(self.tab.link)
        menu.select_option(self.random.choice([v for v in CHOSEN[key] or offered if v in offered]))

    def zoom(self, plot):
        plot.press("+")

    def press(self, button):
        self.trail.append(self.tab.link)
        button.click()

    def jump(self, button):
        """The first error in its cell or row must be on the page that it opens."""
        beside = "(b) => (b.matches('.cell') ? b.lastChild : b.closest('tr'))?.innerText ?? ''"
        clicked = re.findall(ERROR, button.evaluate(beside))[:1]
        self.press(button)
        for number in clicked:
            assert abs(float(number)) < 1e-14 or number in self.tab.settle().text("#stage")

    def back(self, body):
        self.page.go_back()
        assert self.tab.settle().link == self.trail.pop()


def screen(tab):
    lines = set(tab.page.evaluate(SCREEN))
    for slot in tab.page.locator(LIVE_PLOTS).all():
        name = slot.get_attribute("data-slot")
        plot = tab.drawn(name)
        lines.add(f"{name} shows {plot['x']} by {plot['y']}")
        for number, layer in enumerate(plot["layers"]):
            lines |= {f"{name} {number} {column}: {values}" for column, values in layer.items()}
    return lines


@pytest.mark.parametrize(
    ("seed", "start", "steps"),
    [
        (1, "nu=2&alpha=0.02&fitted=1", 3),
        (2, "maps=1&window=n:100:120", 25),
        (3, "page=diagnose&formula=abs(x-c)&transform=log", 25),
        (4, "page=paper&maps=1&window=y-mori:5:6", 25),
    ],
)
def test_a_random_walk(visit, seed, start, steps):
    tab, fresh = visit(start), visit()
    walker, done = Walker(tab, seed), []
    for _ in range(steps):
        done.append(walker.step())
        here, there = screen(tab), screen(fresh.open(tab.page.url.partition("?")[2]))
        if not tab.page.locator("#notices .alert").count():  # else it keeps the last good plots
            differing = "\n".join(sorted(line[:150] for line in here ^ there))
            assert not differing, f"{differing}\nafter {done} at {tab.page.url}"
