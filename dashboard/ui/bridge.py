"""The app's two Panel components. Their other halves, in assets/client, run in the browser.

The server sends HTML for each region of the page, and plots for the slots in it. The browser sends
back what the visitor did, with one request in flight at a time, so a drag builds no backlog.
"""

from collections.abc import Sequence

import panel as pn
import param
from bokeh.models import Plot
from panel.custom import Children, JSComponent

from ..files import ASSETS

_SCRIPTS = [ASSETS / "vendor/idiomorph.min.js", *sorted((ASSETS / "client").glob("*.js"))]


class Bridge(JSComponent):
    header = param.String()
    banner = param.String()
    notices = param.String()
    sidebar = param.String()
    stage = param.String()

    pictures = param.Dict(default={}, doc="Finished figures as JSON, by the name of their slot.")
    address = param.String(doc="The query for the address bar.")
    flags = param.String(doc="Words for the stylesheet, such as dark, projector and busy.")
    file = param.Dict(default={}, doc="The latest download.")
    fetched = param.Dict(default={}, doc="The latest thing made on demand, such as a QR code.")
    answered = param.Integer(default=-1, doc="The last request dealt with. 0 invites the first.")

    # Panel takes one module, so the files share a scope.
    _esm = "\n".join(path.read_text(encoding="utf-8") for path in _SCRIPTS)


class FigureHolder(JSComponent):
    """The live figures, which the bridge moves into their slots.

    They are not the bridge's own children, since Panel walks all of those at every change.
    """

    plots = Children()
    slots = param.List(default=[])

    _esm = """
    export function render({model}) {
      const plots = model.get_child("plots")
      window.chiquadPlots = plots.map((plot, i) => [model.slots[i], plot])
      const waiting = document.createElement("div") // Panel draws only plots that have a parent
      waiting.append(...plots)
      dispatchEvent(new Event("chiquad-plots"))
      return waiting
    }
    """

    def hold(self, figures: Sequence[Plot]) -> None:
        """Each figure goes into the slot that has its name."""
        if [pane.object for pane in self.plots] != list(figures):
            panes = [pn.pane.Bokeh(f, sizing_mode="stretch_both", margin=0) for f in figures]
            self.param.update(plots=panes, slots=[figure.name for figure in figures])
