// What a redraw owes to those who use a keyboard or a screen reader.

let focusTrail = [] // the element that last had the focus, then its ancestors
const heardRegions = new WeakSet()

document.addEventListener("focusin", (event) => {
  // The browser itself hands the focus back when a dialog closes.
  focusTrail = event.target.closest("dialog") ? [] : event.composedPath().filter((node) => node instanceof Element)
})
document.addEventListener("pointerdown", () => (focusTrail = []))

// If a redraw has removed or hidden the focused element, the focus goes to the nearest thing left.
function keepFocus() {
  const present = (element) => element?.isConnected && element.checkVisibility({visibilityProperty: true})
  const [last] = focusTrail
  const {activeElement, body} = document
  if (!last || (activeElement != body && present(activeElement))) return
  if (present(last)) return last.focus({preventScroll: true}) // it was moved
  const tabbable = "button:not([aria-disabled]), input, select, [tabindex='0']"
  const around = focusTrail.filter((element) => element.isConnected).flatMap((e) => [...e.querySelectorAll(tabbable)])
  const heir = [last.id && document.getElementById(last.id), ...around].filter(Boolean).find(present)
  heir?.focus({preventScroll: true})
}

// A screen reader speaks changes to a live region, but not a region that has only just appeared.
function announceNewResults() {
  const news = []
  for (const region of document.querySelectorAll("#banner [aria-live], #stage [aria-live]")) {
    if (region.closest("[hidden], [data-offstage], [data-covered]")) {
      heardRegions.delete(region)
    } else if (!heardRegions.has(region)) {
      heardRegions.add(region)
      news.push([...region.children].filter((e) => e.matches("h2, p")).map((e) => e.textContent).join(". "))
    }
  }
  if (news.some(Boolean)) document.getElementById("announcer").textContent = news.join(" ")
  else if (document.querySelector("[data-covered]")) document.getElementById("announcer").textContent = ""
}
