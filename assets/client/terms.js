// A glossary term's meaning, shown on hover, focus or a tap. It stays while the pointer is on it.

const TIP_GRACE = 250 // milliseconds for the pointer to cross from the term to its meaning
let tipTerm = null
let tipTimer = null

function showTip(term) {
  clearTimeout(tipTimer)
  const tip = document.getElementById("tip")
  tipTerm = term
  tip.textContent = term.getAttribute("aria-description")
  tip.togglePopover(true)
  const {left, top, bottom} = term.getBoundingClientRect()
  const fitsBelow = bottom + tip.offsetHeight + 8 < innerHeight
  tip.style.left = `${Math.max(4, Math.min(left, innerWidth - tip.offsetWidth - 4))}px`
  tip.style.top = `${fitsBelow ? bottom + 4 : Math.max(0, top - tip.offsetHeight - 4)}px`
}

function hideTip() {
  if (tipTerm) document.getElementById("tip").togglePopover(false)
  tipTerm = null
}

// A redraw may put other words where the term was.
function dropStaleTip() {
  const meaning = tipTerm?.checkVisibility() && tipTerm.getAttribute("aria-description")
  if (meaning != document.getElementById("tip").textContent) hideTip()
}

for (const type of ["focusin", "click"]) {
  document.addEventListener(type, ({target}) => {
    if (target.matches(".term")) showTip(target)
    else if (target.id != "tip") hideTip()
  })
}

// Not pointerover, which also fires when a new step puts a term under a resting pointer.
document.addEventListener("pointermove", ({target}) => {
  if (target.matches?.(".term")) return showTip(target)
  clearTimeout(tipTimer)
  if (tipTerm && target.id != "tip" && tipTerm != document.activeElement) tipTimer = setTimeout(hideTip, TIP_GRACE)
})

document.addEventListener("keydown", (event) => {
  if (event.key == "Escape") hideTip()
  if (event.target.matches?.(".term") && (event.key == "Enter" || event.key == " ")) {
    event.preventDefault()
    if (tipTerm) hideTip()
    else showTip(event.target)
  }
})
