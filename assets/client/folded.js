// A folded group of controls stays as the visitor left it, whatever a redraw says, until one of
// its controls comes into use.

const leftOpen = new Map()

document.addEventListener("click", ({target}) => {
  const group = target.closest(".folded > summary")?.parentElement
  if (group) leftOpen.set(group.id, !group.open)
})

document.addEventListener("input", ({target}) => {
  const group = target.closest(".folded")
  if (group) leftOpen.set(group.id, true)
})

new MutationObserver((changes) => {
  for (const {target, attributeName, oldValue} of changes) {
    if (attributeName == "data-in-use" && oldValue === null) leftOpen.set(target.id, true)
  }
  for (const [id, open] of leftOpen) {
    const group = document.getElementById(id)
    if (!group) leftOpen.delete(id)
    else if (group.open != open) group.open = open
  }
}).observe(document.body, {subtree: true, attributeFilter: ["open", "data-in-use"], attributeOldValue: true})
