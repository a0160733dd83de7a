// The browser's half of dashboard/bridge.py.

const REGIONS = ["header", "banner", "notices", "sidebar", "stage"]
const shown = {}
let requests = null
let addressTimer = null

export function render({model}) {
  requests = new Requests(model.send_msg)
  listen(requests)
  addEventListener("chiquad-plots", placePlots)
  model.document.on_event("connection_lost", () => requests.disconnected())
  // The drawer can be closed only on a narrow screen.
  matchMedia("(max-width: 760px)").onchange = () => (document.getElementById("drawer").open = true)
  let due = false
  model.on([...REGIONS, "pictures", "address", "flags", "file", "answered"], () => {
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
    if (changed(region, model[region])) patchRegion(document.getElementById(region), model[region])
  }
  settleInputs(requests)
  placePlots()
  showPictures(model.pictures)
  if (document.querySelector("[data-latex]:empty")) requestAnimationFrame(() => setTimeout(typeset))
  showAddress(model.address)
  if (model.file.name && changed("file", model.file.serial)) save(model.file)
}

function showAddress(query) {
  const address = new URL(`?${query}`, location).href
  document.getElementById("link")?.setAttribute("value", address)
  // This waits for a pause: it would delay the paint, and browsers refuse a flood of them.
  clearTimeout(addressTimer)
  if (address != location.href) addressTimer = setTimeout(() => history.replaceState(null, "", address), 100)
}
