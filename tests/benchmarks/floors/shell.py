"""The floor in chiquad's own shell: its page, its bridge, one of its sliders, and one line."""

import numpy as np
import panel as pn

from dashboard.plots.live import Layer, LivePlot
from dashboard.server.app import show_in_shell
from dashboard.state import State, links
from dashboard.ui.bridge import Bridge, FigureHolder
from dashboard.ui.controls import Controls
from dashboard.ui.legend import Key, card
from dashboard.ui.markup import tag
from dashboard.ui.theme import Look

x, layer, plot = np.linspace(0, 1, 500), Layer("x", "y"), LivePlot("line", "x", "y")
plot.line(layer, Key("", "text"))
plot.frame((0, 1), (-1.1, 1.1))
plot.set_look(Look())
bridge, holder = Bridge(), FigureHolder()
bridge.stage = str(tag("div", card(plot), style="display:grid; width:600px; height:430px"))
holder.hold([plot.figure])


def show(state):
    layer.show(x=x, y=np.sin(state["n"] * x))
    bridge.sidebar = str(Controls(state, {})("n"))


def handle(request):
    with pn.io.hold():
        show(links.apply(State(), links.pairs(request["actions"][-1][1]))[0])
        bridge.answered = request["id"]


show(State())
show_in_shell(bridge, holder, handle)
pn.state.onload(lambda: bridge.param.update(answered=0))
