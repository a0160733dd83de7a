// The stage: one card of the page shown alone, with a few controls, as the server's #cue asks.
// This only marks elements. assets/styles/stage.css lays them out.

const WIDE_SCREEN = matchMedia("(min-width: 761px)") // as in the stylesheets
const STAGE_MARKS = ["data-offstage", "data-through", "data-covered", "data-beside"]
const MAGNIFY = {usual: 1.55, phone: 1.2, usualFont: 21} // at this root font, ticks are 20 px high
let stageRequests = null
let stagePanes = [] // what can be shown alone: {name, label, cards}
let stagePane = null

const byId = (id) => document.getElementById(id)
const projecting = () => document.documentElement.classList.contains("projector")
const onStage = () => projecting() && WIDE_SCREEN.matches
const inLesson = () => Boolean(document.querySelector("#banner .lesson"))

function startStage(requests) {
  stageRequests = requests
  byId("pane").addEventListener("change", ({target}) => requests.set("plot", target.value))
  addEventListener("resize", arrangeStage)
}

function afterRedraw() {
  arrangeStage()
  keepFocus()
  announceNewResults()
  dropStaleTip()
  takeWaitingTurn()
}

// Each plot is a pane, and the other cards together are one more. The paper's tables are too large
// for that, so each is a pane of its own.
function findPanes() {
  const cards = [...byId("stage").querySelectorAll(".card:not(.card .card)")]
  const present = cards.filter((card) => !card.closest("[hidden]"))
  const titled = (name, card) => {
    const label = card.querySelector("h2")?.firstChild?.textContent ?? name
    return {name, label, cards: [card]}
  }
  const plots = present.filter((card) => card.querySelector("[data-slot]"))
  const others = present.filter((card) => !plots.includes(card))
  const panes = plots.map((card) => titled(card.querySelector("[data-slot]").dataset.slot, card))
  if (byId("page-paper")) panes.push(...others.map((card, i) => titled(`numbers-${i + 1}`, card)))
  else if (others.length) panes.push({name: "numbers", label: "The numbers", cards: others})
  return panes
}

function arrangeStage() {
  const cue = byId("cue")?.dataset ?? {}
  for (const mark of STAGE_MARKS) {
    for (const element of document.querySelectorAll(`[${mark}]`)) element.removeAttribute(mark)
  }
  const named = "named" in cue
  const wanted = cue.chosen || (named || onStage() ? cue.plot : "")
  const coveredNames = (cue.hide ?? "").split(" ")
  const panes = onStage() || wanted || cue.hide ? findPanes() : []
  stagePanes = panes.filter(({name}) => !coveredNames.includes(name))
  for (const pane of panes.filter((each) => !stagePanes.includes(each))) {
    for (const card of pane.cards) card.toggleAttribute("data-covered", true)
  }
  const find = (wantedName) => stagePanes.find(({name}) => name == wantedName)
  stagePane = find(wanted)
  if (onStage() || (named && wanted != "all")) stagePane ??= find(cue.plot) ?? stagePanes[0]

  const {body} = document
  body.toggleAttribute("data-stage", onStage())
  body.toggleAttribute("data-solo", Boolean(stagePane))
  body.toggleAttribute("data-lesson", inLesson())
  body.toggleAttribute("data-asking", Boolean(cue.hide))
  if (stagePane) showAlone(stagePane)
  const shortOfRoom = onStage() || (named && !WIDE_SCREEN.matches)
  if (shortOfRoom && !body.hasAttribute("data-controls")) showFewControls(cue.sliders ?? "")
  offerPanes(onStage() || named || Boolean(stagePane))
  for (const id of ["banner", "drawer", "stage"]) shrinkToFit(byId(id))
  askForMagnification(Number(cue.magnify))
}

// Hides all inside `parent` that is not `kept` and does not hold something kept.
function keepOnly(parent, kept) {
  for (const child of parent.children) {
    if (kept.includes(child)) continue
    const holds = kept.some((element) => child.contains(element))
    child.toggleAttribute(holds ? "data-through" : "data-offstage", true)
    if (holds && child.matches("details")) child.open = true
    if (holds) keepOnly(child, kept)
  }
}

function showAlone({cards}) {
  const all = (selector) => [...byId("stage").querySelectorAll(selector)].filter((e) => !e.closest("[hidden]"))
  const kept = [...cards, ...all(":is(.alert, .caution, .status):not(.card *)")]
  // A lesson sets the view and gives the verdict itself.
  if (!inLesson() || document.body.hasAttribute("data-controls")) kept.push(...all(":is(.tabs, .toolbar):not(.card *)"))
  else kept.push(...all(".toolbar:has([data-play])"))
  if (!inLesson()) {
    const findings = all(".verdict, .card.summary").filter((card) => !cards.includes(card))
    for (const card of findings) card.toggleAttribute("data-beside", true)
    kept.push(...findings, ...all("#map > p"))
  }
  keepOnly(byId("stage"), kept)
}

function showFewControls(keys) {
  const all = (selector) => [...byId("sidebar").querySelectorAll(selector)]
  let kept = keys.split(" ").flatMap((key) => byId(`control-${key}`) ?? [])
  if (!keys) kept = all(".control.number").slice(0, inLesson() ? 2 : 4)
  if (kept.includes(byId("control-integrand"))) kept.push(...all("#control-formula"))
  keepOnly(byId("sidebar"), [...kept, ...all(".control:has(.fault)")])
}

function offerPanes(offered) {
  byId("panes").hidden = !offered
  if (!offered) return
  const select = byId("pane")
  const choices = onStage() ? stagePanes : [...stagePanes, {name: "all", label: "The whole page"}]
  select.length = choices.length
  choices.forEach(({name, label}, i) => {
    const option = select.options[i]
    const text = `${i + 1}. ${label}`
    if (option.value != name || option.text != text) Object.assign(option, {value: name, text})
  })
  if (!stageRequests?.holds("plot")) select.value = stagePane?.name ?? "all"
}

function turnPane(by) {
  const count = stagePanes.length
  const here = stagePanes.findIndex(({name}) => name == byId("pane").value)
  choosePane((here + by + count) % count)
}

function choosePane(index) {
  if (!stagePanes[index]) return
  byId("pane").value = stagePanes[index].name
  stageRequests.set("plot", stagePanes[index].name)
}

// A long text or a wide table is made smaller, down to half its size, before it is left to scroll.
function shrinkToFit(region) {
  const overflows = (box) => box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1
  const boxes = [region, ...region.querySelectorAll(".scrolls")]
  region.style.removeProperty("--fit")
  for (let percent = 95; onStage() && percent >= 50 && boxes.some(overflows); percent -= 5) {
    region.style.setProperty("--fit", percent / 100)
  }
}

function idealMagnification() {
  const font = Math.max(14, Math.min(0.0206 * innerWidth, 0.0292 * innerHeight)) // as in stage.css
  const ideal = WIDE_SCREEN.matches ? (MAGNIFY.usual * font) / MAGNIFY.usualFont : MAGNIFY.phone
  return Math.min(Math.max(ideal, 1), 5) // the range of the link key
}

// The page's text follows the screen's size by CSS. A plot's is set by the server, which must be told.
function askForMagnification(present) {
  if (!projecting() || !present || !stageRequests || stageRequests.holds("magnify")) return
  const wanted = idealMagnification()
  if (Math.abs(present / wanted - 1) > 0.08) stageRequests.set("magnify", wanted.toFixed(2))
}
