"""The floor in chiquad's own shell: its page, its bridge, one of its sliders, and one line."""

import numpy as np
import panel as pn

from dashboard import links
from dashboard.app import show_in_shell
from dashboard.bridge import Bridge, Rack
from dashboard.controls import Controls
from dashboard.legend import Key, card
from dashboard.markup import tag
from dashboard.plots.live import Layer, LivePlot
from dashboard.state import State
from dashboard.theme import Look

x, layer, plot = np.linspace(0, 1, 500), Layer("x", "y"), LivePlot("line", "x", "y")
plot.line(layer, Key("", "text"))
plot.frame((0, 1), (-1.1, 1.1))
plot.wear(Look())
bridge, rack = Bridge(), Rack()
bridge.stage = str(tag("div", card(plot), style="display:grid; width:600px; height:430px"))
rack.hold([plot])


def show(state):
    layer.show(x=x, y=np.sin(state["n"] * x))
    bridge.sidebar = str(Controls(state, {})("n"))


def handle(event):
    with pn.io.hold():
        show(links.apply(State(), links.pairs(event.data["actions"][-1][1]))[0])
        bridge.answered = event.data["id"]


show(State())
bridge.on_msg(handle)
show_in_shell(bridge, rack)
pn.state.onload(lambda: bridge.param.update(answered=0))
