// Spares BokehJS work that it would do at every paint, and that our plots never need.
// dashboard/server/internals.py lists these names. Without them, a plot is only slower.

function lightenPainting() {
  const prototypeOf = (module, name) => {
    try {
      return Bokeh.require(module)[name].prototype
    } catch {
      return {}
    }
  }
  // It asks the stylesheets for every colour and font, in case a --bk- variable overrides it.
  prototypeOf("core/visuals/visual", "VisualProperties")._get_css_value = () => ""
  // It rewrites the stylesheet of each axis, and the browser then restyles the page.
  const sheet = prototypeOf("core/dom", "InlineStyleSheet")
  const rewrite = sheet._update
  sheet._update = function (css) {
    if (css !== this.css) rewrite.call(this, css)
  }
}
