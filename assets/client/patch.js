// Brings a region of the page in line with new HTML. Elements are kept wherever they can be, so
// focus, a drag in progress and the plots in their slots all survive.

function patchRegion(region, html) {
  const template = document.createElement("template")
  template.innerHTML = html
  patchChildren(region, template.content)
}

function patchChildren(parent, wanted) {
  const nodes = [...wanted.childNodes]
  const ids = new Set(nodes.map((node) => node.id))
  for (const child of [...parent.children]) {
    if (child.id && !ids.has(child.id)) child.remove()
  }
  let place = parent.firstChild
  for (const node of nodes) {
    const old = node.id ? [...parent.children].find((child) => child.id == node.id) : place
    if (old?.nodeName == node.nodeName && old.id == node.id) {
      if (old == place) place = place.nextSibling
      else parent.insertBefore(old, place)
      patchNode(old, node)
    } else if (place && !place.id && !node.id) {
      place = place.nextSibling
      old.replaceWith(node)
    } else {
      parent.insertBefore(node, place)
    }
  }
  while (place) {
    const surplus = place
    place = place.nextSibling
    surplus.remove()
  }
}

function patchNode(old, node) {
  if (old.nodeType != Node.ELEMENT_NODE) {
    if (old.data != node.data) old.data = node.data
    return
  }
  // The browser, not the server, fills slots and formulas.
  const filled = ["slot", "latex"].some((key) => key in node.dataset && node.dataset[key] == old.dataset[key])
  for (const name of old.getAttributeNames()) {
    if (!node.hasAttribute(name)) old.removeAttribute(name)
  }
  for (const {name, value} of node.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value)
  }
  if (!filled) patchChildren(old, node)
}
