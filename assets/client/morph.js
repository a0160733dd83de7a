// Brings a region of the page in line with new HTML. Idiomorph keeps elements wherever it can, so
// focus, a drag in progress and open menus survive. This says what it must leave to the browser.

function morph(region, html) {
  Idiomorph.morph(region, html, {
    morphStyle: "innerHTML",
    callbacks: {beforeNodeMorphed: needsMorphing, beforeAttributeUpdated: mayChange},
  })
}

function needsMorphing(old, wanted) {
  if (old.isEqualNode(wanted)) return false
  if (old.nodeType != Node.ELEMENT_NODE) return true
  // Idiomorph would overwrite what the visitor is typing or dragging. `settleInputs` knows when to.
  const isControl = old.matches("input, textarea, option")
  // The browser, not the server, fills slots and formulas.
  const isFilled = ["slot", "latex"].some((key) => key in wanted.dataset && wanted.dataset[key] == old.dataset[key])
  if (!isControl && !isFilled) return true
  copyAttributes(old, wanted)
  if (isControl && old.textContent != wanted.textContent) old.textContent = wanted.textContent
  return false
}

// What the visitor has unfolded stays so.
function mayChange(name, element, change) {
  return !(name == "open" && change == "remove")
}

function copyAttributes(old, wanted) {
  for (const name of old.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) old.removeAttribute(name)
  }
  for (const {name, value} of wanted.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value)
  }
}
