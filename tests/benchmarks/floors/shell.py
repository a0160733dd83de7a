"""The floor in chiquad's own shell: its page, its bridge, one of its sliders, and one line."""

import numpy as np

from chiquad.dashboard.plots.live import Layer, LivePlot
from chiquad.dashboard.server.app import shell
from chiquad.dashboard.server.channel import BrowserChannel
from chiquad.dashboard.state import State, links
from chiquad.dashboard.ui.controls import Controls
from chiquad.dashboard.ui.legend import Key, card
from chiquad.dashboard.ui.markup import tag
from chiquad.dashboard.ui.theme import Look

x, layer, plot = np.linspace(0, 1, 500), Layer("x", "y"), LivePlot("line", "x", "y")
plot.line(layer, Key("", "text"))
plot.frame((0, 1), (-1.1, 1.1))
plot.set_look(Look())


def show(state):
    layer.show(x=x, y=np.sin(state["n"] * x))
    channel.show(sidebar=str(Controls(state, {})("n")))


def answer(actions, number):
    show(links.apply(State(), links.pairs(actions[-1][1]))[0])
    channel.show(answered=number)


channel = BrowserChannel(shell())
channel.listen(answer)
channel.show(stage=str(tag("div", card(plot), style="display:grid; width:600px; height:430px")))
channel.hold([plot.figure])
show(State())
