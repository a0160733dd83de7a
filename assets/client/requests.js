// Sends what the visitor does. One request is in flight at a time, and changes made in the
// meantime are merged, so the server only ever works on the latest state.

// Milliseconds without an answer before the visitor is told. The server answers before long work.
const SILENCE = 4000
const DIMMING = 300 // milliseconds for which the results may trail the controls, and not be dimmed

const keysOf = (text) => [...new URLSearchParams(text).keys()]

class Requests {
  waiting = []
  flying = []
  id = 0
  open = false
  timer = null
  dimming = null

  constructor(send) {
    this.send = send
  }

  // The verbs are those of Session.act.
  add(verb, text = "") {
    const last = this.waiting.at(-1)
    // One key's change can reset another, so only a change of the same keys replaces the last.
    if (verb == "set" && last?.[0] == "set" && keysOf(last[1]).join() == keysOf(text).join()) {
      last[1] = text
    } else {
      this.waiting.push([verb, text])
    }
    this.flush()
  }

  set(key, value) {
    this.add("set", new URLSearchParams([[key, value]]).toString())
  }

  answered(id) {
    if (id != this.id || this.open) return
    clearTimeout(this.timer)
    this.timer = null
    if (!this.lost) showOffline(null)
    this.flying = []
    this.open = true
    this.flush()
  }

  flush() {
    if (this.open && this.waiting.length) {
      this.open = false
      this.flying = this.waiting.splice(0)
      this.send({id: ++this.id, actions: this.flying})
    }
    // Also while the server has yet to invite the first request, which a broken one never does.
    if (this.unanswered().length && !this.lost) {
      this.timer ??= setTimeout(() => showOffline("The server is not answering."), SILENCE)
    }
    document.body.ariaBusy = !this.open
    this.dimIfBehind()
  }

  // A timer, since a delayed transition would make each card a layer at every move of a slider.
  dimIfBehind() {
    if (this.behind()) {
      this.dimming ??= setTimeout(() => document.body.toggleAttribute("data-behind", true), DIMMING)
    } else {
      clearTimeout(this.dimming)
      this.dimming = null
      document.body.removeAttribute("data-behind")
    }
  }

  unanswered() {
    return [...this.flying, ...this.waiting]
  }

  // Whether the controls are ahead of what the server has drawn.
  behind() {
    return this.unanswered().some(([verb]) => verb == "set" || verb == "open")
  }

  // Whether the server has yet to see the visitor's latest value of this key.
  holds(key) {
    return this.unanswered().some(([verb, text]) => verb == "set" && keysOf(text).includes(key))
  }

  disconnected() {
    this.lost = true
    clearTimeout(this.timer)
    showOffline("The connection to the server is lost.")
  }
}

function showOffline(reason) {
  const notice = document.getElementById("offline")
  notice.hidden = !reason
  notice.firstElementChild.textContent = reason ? `${reason} Reloading brings this view back.` : ""
}
