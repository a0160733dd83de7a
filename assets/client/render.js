// The browser's half of dashboard/ui/bridge.py.

const REGIONS = ["header", "banner", "notices", "sidebar", "stage"]
const shown = {}
let requests = null

export function render({model}) {
  window.chiquadConnected = true
  lightenPainting()
  requests = new Requests(model.send_msg)
  listen(requests)
  startStage(requests)
  addEventListener("chiquad-plots", placePlots)
  model.document.on_event("connection_lost", () => requests.disconnected())
  // The drawer can be closed only on a narrow screen.
  matchMedia("(max-width: 760px)").onchange = () => (document.getElementById("drawer").open = true)
  let due = false
  model.on([...REGIONS, "pictures", "address", "flags", "file", "fetched", "answered"], () => {
    if (due) return
    due = true // one message changes several of these
    queueMicrotask(() => {
      due = false
      show(model)
    })
  })
  show(model)
}

function changed(name, value) {
  const differs = shown[name] !== value
  shown[name] = value
  return differs
}

function show(model) {
  requests.answered(model.answered)
  const flags = model.flags.split(" ")
  if (flags.includes("auto") && matchMedia("(prefers-color-scheme: dark)").matches) {
    flags.push("dark")
    if (!requests.holds("theme")) requests.set("theme", "dark")
  }
  if (changed("flags", flags.join(" "))) document.documentElement.className = shown.flags
  for (const region of REGIONS) {
    if (changed(region, model[region])) morph(document.getElementById(region), model[region])
  }
  settleInputs(requests)
  disableOutdated()
  afterRedraw()
  placePlots()
  showPictures(model.pictures)
  if (document.querySelector("[data-latex]:empty")) requestAnimationFrame(() => setTimeout(typeset))
  showAddress(model.address)
  if (model.file.name && changed("file", model.file.serial)) save(model.file)
  if (model.fetched.kind && changed("fetched", model.fetched.serial)) receive(model.fetched)
}
