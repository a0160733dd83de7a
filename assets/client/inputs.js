// Turns events on controls and buttons into requests, by their data attributes.

const beingTyped = new WeakSet()
const PLAY_STEP = 1200 // milliseconds
let player = null

function listen(requests) {
  document.addEventListener("input", ({target}) => {
    const {key, stops} = target.dataset
    if (stops) {
      const value = stops.split(" ")[target.value]
      const box = document.getElementById(`box-${key}`)
      beingTyped.delete(box)
      box.value = value
      requests.set(key, value)
    } else if (key && ["text", "textarea"].includes(target.type)) {
      beingTyped.add(target)
    }
  })
  document.addEventListener("change", ({target}) => {
    const {key, stops} = target.dataset
    beingTyped.delete(target)
    if (key && !stops) requests.set(key, valueOf(target))
  })
  document.addEventListener("click", ({target}) => {
    const button = target.closest("button")
    if (button && button.ariaDisabled != "true") press(button, requests)
  })
  addEventListener("chiquad-set", ({detail}) => goTo(requests, "set", detail))
  addEventListener("popstate", () => requests.add("open", location.search))
}

function valueOf(input) {
  if ("one" in input.dataset) {
    return [...input.closest("fieldset").querySelectorAll(":checked")].map((box) => box.dataset.one).join()
  }
  return input.type == "checkbox" ? Number(input.checked) : input.value
}

// A move to another view gets its own entry in the history, so that Back undoes it.
function goTo(requests, verb, text) {
  if (verb == "open" || /(^|&)(page|map|application)=/.test(text)) {
    addHistoryEntry()
    document.querySelector("main").scrollTo(0, 0)
  }
  requests.add(verb, text)
}

function press(button, requests) {
  const data = button.dataset
  if ("play" in data) return player ? stopPlaying() : play(requests, data.play)
  if ("set" in data || "open" in data) {
    stopPlaying()
    button.closest("[popover]")?.hidePopover()
  }
  if ("set" in data) goTo(requests, "set", data.set)
  if ("open" in data) goTo(requests, "open", data.open)
  if ("save" in data) requests.add("save", data.save)
  if ("dismiss" in data) requests.add("dismiss")
  if ("jump" in data) document.getElementById(data.jump).scrollIntoView()
  if ("copy" in data) copyLink()
}

function play(requests, rewind) {
  const ahead = () => document.querySelector("#step-forward:not([aria-disabled])")?.dataset.set
  requests.add("set", ahead() ?? rewind)
  player = setInterval(() => (ahead() ? requests.add("set", ahead()) : stopPlaying()), PLAY_STEP)
  document.body.classList.add("plays")
}

function stopPlaying() {
  clearInterval(player)
  player = null
  document.body.classList.remove("plays")
}

async function copyLink() {
  const box = document.getElementById("link")
  box.select()
  // Browsers offer the clipboard only on https and localhost, and a class is often on neither.
  const copied = await navigator.clipboard?.writeText(box.value).then(() => true, () => false)
  const done = copied || document.execCommand("copy")
  document.getElementById("copied").textContent = done ? "Copied." : "Press Ctrl+C to copy it."
}

// Shows the server's value in each control, unless the visitor is ahead of the server.
function settleInputs(requests) {
  for (const input of document.querySelectorAll("[data-key]")) {
    if (requests.holds(input.dataset.key) || beingTyped.has(input)) continue
    if (input.type == "checkbox") {
      input.checked = input.defaultChecked
    } else {
      const value = input.querySelector("[selected]")?.value ?? input.defaultValue
      if (input.value != value) input.value = value
    }
  }
}
