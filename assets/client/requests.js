// Sends what the visitor does. One request is in flight at a time, and changes made in the
// meantime are merged, so the server only ever works on the latest state.

const SILENCE = 15000 // milliseconds without an answer before the visitor is told

class Requests {
  waiting = []
  flying = []
  id = 0
  open = false

  constructor(send) {
    this.send = send
  }

  // The verbs are those of Session._act.
  add(verb, text = "") {
    const last = this.waiting.at(-1)
    if (verb == "set" && last?.[0] == "set") {
      const merged = new URLSearchParams(last[1])
      for (const [key, value] of new URLSearchParams(text)) merged.set(key, value)
      last[1] = merged.toString()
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
      this.timer = setTimeout(() => showOffline("The server is not answering."), SILENCE)
    }
    document.body.ariaBusy = !this.open
  }

  // Whether the server has yet to see the visitor's latest value of this key.
  holds(key) {
    const sets = [...this.flying, ...this.waiting].filter(([verb]) => verb == "set")
    return sets.some(([, text]) => new URLSearchParams(text).has(key))
  }

  disconnected() {
    this.lost = true
    showOffline("The connection to the server is lost.")
  }
}

function showOffline(reason) {
  const notice = document.getElementById("offline")
  notice.hidden = !reason
  notice.firstElementChild.textContent = reason ? `${reason} Reloading brings this view back.` : ""
}
