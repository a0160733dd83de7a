"""The one Panel component. Its other half, in assets/client, runs in the browser.

The server sends HTML for each region of the page, and plots for the slots in it. The browser sends
back what the visitor did, with one request in flight at a time, so a drag builds no backlog.
"""

import param
from panel.custom import Children, JSComponent

from .files import ASSETS


class Bridge(JSComponent):
    header = param.String()
    banner = param.String()
    notices = param.String()
    sidebar = param.String()
    stage = param.String()

    plots = Children(doc="Live figures. Each goes in the slot that has its name in `slots`.")
    slots = param.List(default=[])
    pictures = param.Dict(default={}, doc="Finished figures as JSON, by the name of their slot.")

    address = param.String(doc="The query for the address bar.")
    flags = param.String(doc="Words for the stylesheet, such as dark, projector and busy.")
    file = param.Dict(default={}, doc="The latest download.")
    answered = param.Integer(default=-1, doc="The last request dealt with. 0 invites the first.")

    # Panel takes one module, so the files share a scope.
    _esm = "\n".join(
        path.read_text(encoding="utf-8") for path in sorted((ASSETS / "client").glob("*.js"))
    )
