// Zooming, panning and clicking on live plots, by mouse, touch and keyboard.
//
// A gesture moves the ranges in the browser at once. When it ends, the server is told through the
// link key `window` (dashboard/state/windows.py), and samples the curves afresh. Bokeh's own tools
// have no keyboard, and their ranges would fight with those that the server sends during a drag.
// What it uses of BokehJS's views is undocumented, and is listed in dashboard/server/internals.py.

const ZOOM_STEP = 1.6
const PAN_STEP = 0.15 // of the frame
const CLICK_SLACK = 4 // pixels that a pointer may move and still be a click
const CLICK_REACH = 24 // pixels from a point within which a click picks it
const GESTURE_PAUSE = 150 // milliseconds after which a run of wheel turns or key presses has ended

const pointers = new Map() // id -> {x, y}, while they are down on one slot
const movedAxes = new Map() // axis -> [low, high], or null for a reset, until the server shows it
let gesture = null
let windowTimer = null

const zoomableSlot = (element) => element.closest?.("[data-slot][data-across]")

function plotView(slot) {
  return [...Bokeh.index.all_views()].find(({model}) => model.name == slot.dataset.slot && model.x_range)
}

// The frame of the plot, in the coordinates of pointer events.
function frameBox(view) {
  const {left, top} = view.el.getBoundingClientRect()
  const {x0, y0, width, height} = view.frame.bbox
  return {left: left + x0, top: top + y0, width, height}
}

// Shrinks the ranges by `factor` about a point, then shifts them. Both are shares of the frame.
function moveRanges(slot, factor, about = [0.5, 0.5], shift = [0, 0]) {
  const model = plotView(slot)?.model
  if (!model) return
  const axes = [[slot.dataset.across, model.x_range], [slot.dataset.up, model.y_range]]
  for (const [index, [axis, {start, end}]] of axes.entries()) {
    const length = (end - start) / factor
    const low = start + (end - start) * about[index] + length * (shift[index] - about[index])
    const size = Math.max(Math.abs(low), Math.abs(low + length))
    if (axis && length > 1e-9 * size && size < 1e14) showRange(axis, low, low + length)
  }
}

function showRange(axis, start, end) {
  movedAxes.set(axis, [start, end])
  for (const slot of document.querySelectorAll("[data-slot][data-across]")) {
    const name = {[slot.dataset.across]: "x_range", [slot.dataset.up]: "y_range"}[axis]
    if (name) plotView(slot)?.model[name].setv({start, end}, {sync: false})
  }
}

function resetRanges(slot) {
  for (const axis of [slot.dataset.across, slot.dataset.up]) {
    if (axis) movedAxes.set(axis, null)
  }
  sendWindows()
}

let sentWindows = ""

function sendWindows() {
  clearTimeout(windowTimer)
  document.body.removeAttribute("data-zoom-unsent")
  if (!movedAxes.size) return
  const link = new URL(document.getElementById("link").value)
  const before = requests.holds("window") ? sentWindows : (link.searchParams.get("window") ?? "")
  const parts = before.split(",").filter((part) => part && !movedAxes.has(part.split(":")[0]))
  for (const [axis, range] of movedAxes) {
    if (!range) continue
    const size = Math.max(...range.map(Math.abs))
    const digits = 4 + Math.max(Math.ceil(Math.log10(size / (range[1] - range[0]))), 0)
    parts.push([axis, ...range.map((end) => Number(end.toPrecision(digits)))].join(":"))
  }
  movedAxes.clear()
  sentWindows = parts.join()
  requests.set("window", sentWindows)
}

function sendWindowsSoon() {
  clearTimeout(windowTimer)
  document.body.toggleAttribute("data-zoom-unsent", true)
  windowTimer = setTimeout(sendWindows, GESTURE_PAUSE)
}

const shareOfFrame = (box, x, y) => [(x - box.left) / box.width, 1 - (y - box.top) / box.height]

// The middle of the pointers that are down, and how far apart the first two are.
function grip() {
  const [first, second = first] = pointers.values()
  const spread = Math.hypot(first.x - second.x, first.y - second.y)
  return {x: (first.x + second.x) / 2, y: (first.y + second.y) / 2, spread}
}

function clickPoint(slot, x, y) {
  const view = plotView(slot)
  const box = frameBox(view)
  const {x_range, y_range, renderers} = view.model
  let nearest = {distance: CLICK_REACH}
  for (const {tags: [role, key], data_source: {data}} of renderers) {
    if (role != "sets") continue
    for (let row = 0; row < data.x.length; row++) {
      const across = box.left + (box.width * (data.x[row] - x_range.start)) / (x_range.end - x_range.start)
      const down = box.top + (box.height * (y_range.end - data.y[row])) / (y_range.end - y_range.start)
      const distance = Math.hypot(across - x, down - y)
      if (distance < nearest.distance) nearest = {distance, key, value: data[key][row]}
    }
  }
  if (nearest.key) requests.set(nearest.key, nearest.value)
}

document.addEventListener("pointerdown", (event) => {
  const slot = zoomableSlot(event.target)
  const view = slot && plotView(slot)
  if (!view || event.button != 0) return
  if (!pointers.size) gesture = {slot, box: frameBox(view), dragging: false}
  pointers.set(event.pointerId, {x: event.clientX, y: event.clientY})
}, true)

document.addEventListener("pointermove", (event) => {
  if (!pointers.has(event.pointerId)) return
  const last = pointers.get(event.pointerId)
  gesture.dragging ||= Math.hypot(event.clientX - last.x, event.clientY - last.y) > CLICK_SLACK
  if (!gesture.dragging) return
  // One finger scrolls the page, until the plot has been zoomed.
  const zoomed = !gesture.slot.parentNode.querySelector("[data-zoom=reset][aria-disabled]")
  if (event.pointerType == "touch" && pointers.size == 1 && !zoomed) return
  const before = grip()
  pointers.set(event.pointerId, {x: event.clientX, y: event.clientY})
  const after = grip()
  const from = shareOfFrame(gesture.box, before.x, before.y)
  const to = shareOfFrame(gesture.box, after.x, after.y)
  const factor = before.spread && after.spread ? after.spread / before.spread : 1
  moveRanges(gesture.slot, factor, from, [from[0] - to[0], from[1] - to[1]])
}, true)

for (const type of ["pointerup", "pointercancel"]) {
  document.addEventListener(type, (event) => {
    if (!pointers.delete(event.pointerId) || pointers.size) return
    if (gesture.dragging) sendWindows()
    else if (type == "pointerup") clickPoint(gesture.slot, event.clientX, event.clientY)
  }, true)
}

document.addEventListener("wheel", (event) => {
  const slot = zoomableSlot(event.target)
  const view = slot && plotView(slot)
  const main = document.querySelector("main")
  // Where the page scrolls, the wheel alone scrolls it. A trackpad's pinch comes with Ctrl.
  if (!view || (!event.ctrlKey && main.scrollHeight > main.clientHeight + 1)) return
  event.preventDefault()
  const turns = Math.max(-1, Math.min(1, -event.deltaY / (event.deltaMode ? 6 : 200)))
  moveRanges(slot, ZOOM_STEP ** turns, shareOfFrame(frameBox(view), event.clientX, event.clientY))
  sendWindowsSoon()
}, {passive: false, capture: true})

document.addEventListener("keydown", (event) => {
  const slot = event.target.closest?.("figure")?.querySelector("[data-slot][data-across]")
  if (!slot || event.ctrlKey || event.metaKey || event.altKey) return
  const factor = {"+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP}[event.key]
  const way = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1]}[event.key]
  if (factor) moveRanges(slot, factor)
  else if (way && event.shiftKey) moveRanges(slot, 1, [0, 0], way.map((sign) => sign * PAN_STEP))
  else if (event.key == "0") resetRanges(slot)
  else return
  event.preventDefault()
  event.stopPropagation()
  sendWindowsSoon()
}, true)

document.addEventListener("click", ({target}) => {
  const button = target.closest("[data-zoom]")
  if (!button || button.ariaDisabled == "true") return
  const slot = button.closest("figure").querySelector("[data-slot]")
  if (button.dataset.zoom == "reset") return resetRanges(slot)
  moveRanges(slot, button.dataset.zoom == "in" ? ZOOM_STEP : 1 / ZOOM_STEP)
  sendWindows()
})
