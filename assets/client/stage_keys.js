// A clicker's keys, and the lecturer's. The dialog #keys in page.html lists them.

const TURN_KEYS = {PageDown: 1, PageUp: -1, ArrowRight: 1, ArrowLeft: -1}
const STAGE_COMMANDS = {
  p: () => turnPane(1),
  c: toggleControls,
  q: showQrCode,
  l: () => toggleMenu("menu-lessons"),
  g: () => toggleMenu("menu-glossary"),
  f: () => (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen()),
  b: blankScreen,
  ".": blankScreen, // what many clickers send
  "?": () => byId("keys").showModal(),
}
const waitingTurns = []

// The buttons lead on from the step on screen, so a second press waits until the first is drawn.
function takeWaitingTurn() {
  while (waitingTurns.length && document.body.ariaBusy != "true") {
    byId(waitingTurns.shift() > 0 ? "lesson-next" : "lesson-back")?.click()
  }
}

function turn(by) {
  if (!inLesson()) return turnPane(by)
  waitingTurns.push(by)
  takeWaitingTurn()
}

function toggleControls() {
  const open = document.body.toggleAttribute("data-controls")
  document.querySelector("[data-command=c]").ariaPressed = open
  arrangeStage()
  keepFocus()
}

function toggleMenu(id) {
  if (byId(id).togglePopover()) byId(id).focus()
}

function blankScreen() {
  document.body.toggleAttribute("data-blank", true)
}

const isTextBox = (element) => element.matches("textarea, input:not([type=range], [type=checkbox])")

// Whether the key was used.
function pressStageKey({key, target, shiftKey}) {
  if (document.body.hasAttribute("data-blank")) {
    document.body.removeAttribute("data-blank")
    return true
  }
  const dialog = document.querySelector("dialog[open]")
  if (dialog) {
    const closes = {keys: "?", fetched: "q"}[dialog.id]
    if (!closes || !(key.toLowerCase() == closes || key.startsWith("Page"))) return false
    dialog.close()
    return true
  }
  if (key in TURN_KEYS) {
    const hasOwnUse = key.startsWith("Arrow") && (isTextBox(target) || target.matches("[type=range], .scrolls"))
    if (shiftKey || hasOwnUse || document.querySelector(".menu:popover-open")) return false
    if (!inLesson() && !onStage()) return false
    turn(TURN_KEYS[key])
    return true
  }
  if (!projecting() || isTextBox(target) || !byId("letter-keys").checked) return false
  if (/^[1-9]$/.test(key)) choosePane(key - 1)
  else if (Object.hasOwn(STAGE_COMMANDS, key.toLowerCase())) STAGE_COMMANDS[key.toLowerCase()]()
  else return false
  return true
}

document.addEventListener("keydown", (event) => {
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || !stageRequests) return
  if (event.key && event.key != "Shift" && pressStageKey(event)) event.preventDefault()
})

document.addEventListener("click", ({target}) => {
  document.body.removeAttribute("data-blank")
  const command = target.closest("[data-command]")?.dataset.command
  if (command) STAGE_COMMANDS[command]()
})
