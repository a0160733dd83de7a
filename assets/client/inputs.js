// Turns events on controls and buttons into requests, by their data attributes.

const TYPING_PAUSE = 600 // milliseconds after which a box acts on its text, with no Enter
const beingTyped = new Map() // box -> {timer, sent}. A redraw leaves the text in these alone.
const PLAY_STEP = 1200 // milliseconds
let player = null

function listen(requests) {
  document.addEventListener("input", ({target}) => {
    const {key, stops} = target.dataset
    if (stops) {
      const value = stops.split(" ")[target.value]
      const box = document.getElementById(`box-${key}`)
      stopTyping(box)
      box.value = value
      requests.set(key, value)
    } else if (key && ["text", "textarea"].includes(target.type)) {
      actAfterPause(target, requests)
    }
  })
  document.addEventListener("change", ({target}) => {
    const {key, stops} = target.dataset
    const known = isTextBox(target) && target.value == target.defaultValue && !requests.holds(key)
    const sent = known || beingTyped.get(target)?.sent
    stopTyping(target)
    if (key == "dist") addHistoryEntry() // it may replace a(x) and the methods too
    if (sent) settleInputs(requests)
    else if (key && !stops) requests.set(key, valueOf(target))
  })
  const finish = (box) => box.dispatchEvent(new Event("change", {bubbles: true}))
  // Text that is typed and taken back again brings no change event of its own.
  document.addEventListener("focusout", ({target}) => beingTyped.has(target) && finish(target))
  document.addEventListener("keydown", (event) => {
    if (event.key != "Enter" || event.shiftKey || event.isComposing) return
    if (!event.target.matches("[data-enters]")) return
    event.preventDefault()
    finish(event.target)
  })
  document.addEventListener("click", ({target}) => {
    const button = target.closest("button")
    if (button && button.ariaDisabled != "true" && !isOvertaken(button, requests)) press(button, requests)
  })
  document.getElementById("fetched").addEventListener("close", () => requests.add("cancel"))
  // A cell of a picture sends this.
  addEventListener("chiquad-set", ({detail}) => {
    if (requests.behind() || document.querySelector("[data-stale] [data-slot]")) return
    if (changesView(detail)) goTo(requests, "set", detail)
    else requests.add("set", detail)
  })
  addEventListener("popstate", () => {
    stopTyping(...beingTyped.keys())
    requests.add("open", location.search)
  })
}

function actAfterPause(box, requests) {
  stopTyping(box)
  const act = () => {
    beingTyped.set(box, {sent: true})
    if (box.isConnected) requests.set(box.dataset.key, box.value)
  }
  beingTyped.set(box, {timer: setTimeout(act, TYPING_PAUSE)})
}

function stopTyping(...boxes) {
  for (const box of boxes) {
    clearTimeout(beingTyped.get(box)?.timer)
    beingTyped.delete(box)
  }
}

function valueOf(input) {
  if ("one" in input.dataset) {
    return [...input.closest("fieldset").querySelectorAll(":checked")].map((box) => box.dataset.one).join()
  }
  return input.type == "checkbox" ? Number(input.checked) : input.value
}

const changesView = (text) => keysOf(text).some((key) => ["page", "map", "application"].includes(key))

// A move to another case or view gets its own entry in the history, so that Back undoes it.
function goTo(requests, verb, text) {
  stopTyping(...beingTyped.keys())
  addHistoryEntry()
  if (verb == "open" || changesView(text)) document.querySelector("main").scrollTo(0, 0)
  requests.add(verb, text)
}

function press(button, requests) {
  const data = button.dataset
  if ("play" in data) return player ? stopPlaying() : play(requests, data.play)
  if ("set" in data || "open" in data) {
    stopPlaying()
    button.closest("[popover]")?.hidePopover()
  }
  if ("set" in data && ("history" in data || changesView(data.set)) && !button.ariaCurrent) {
    goTo(requests, "set", data.set)
  } else if ("set" in data) {
    requests.add("set", data.set)
  }
  if ("open" in data) goTo(requests, "open", data.open)
  if ("save" in data) requests.add("save", data.save)
  if ("dismiss" in data) requests.add("dismiss")
  if ("jump" in data) document.getElementById(data.jump).scrollIntoView()
  if ("copy" in data) copyLink()
}

function play(requests, rewind) {
  const ahead = () => document.querySelector("#step-forward:not([aria-disabled])")?.dataset.set
  requests.add("set", ahead() ?? rewind)
  player = setInterval(() => {
    if (ahead()) requests.add("set", ahead())
    else if (!document.documentElement.matches(".busy")) stopPlaying()
  }, PLAY_STEP)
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
