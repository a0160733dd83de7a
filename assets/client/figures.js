// Fills the slots in the server's HTML, and saves files.
// What it uses of BokehJS's views is undocumented, and is listed in dashboard/server/internals.py.

const embedded = new Map() // slot's name -> {json, holder, ready}

const slotOf = (name) => document.querySelector(`[data-slot="${name}"]`)

function placePlots() {
  for (const [name, plot] of window.chiquadPlots ?? []) {
    const slot = slotOf(name)
    if (slot && plot.parentNode != slot) slot.replaceChildren(plot)
  }
}

async function embed(json, holder) {
  const item = JSON.parse(json)
  item.doc.config.attributes = {notifications: null}
  const views = await Bokeh.embed.embed_item(item, holder)
  const [view] = views.roots
  await view.ready
  return {
    view,
    discard() {
      const {document: doc} = view.model
      views.clear()
      Bokeh.documents.splice(Bokeh.documents.indexOf(doc), 1)
      holder.remove()
    },
  }
}

function showPictures(pictures) {
  for (const name of new Set([...embedded.keys(), ...Object.keys(pictures)])) {
    const [old, json, slot] = [embedded.get(name), pictures[name], slotOf(name)]
    if (old && old.json == json && old.holder.isConnected) continue
    embedded.delete(name)
    let ready = null
    if (json && slot) {
      const holder = slot.appendChild(document.createElement("div"))
      ready = embed(json, holder)
      embedded.set(name, {json, holder, ready})
    }
    // The old picture stays until the new one covers it, so nothing flickers.
    if (old) Promise.all([old.ready, ready]).then(([{discard}]) => discard())
  }
}

// A figure's JSON as the contents of an "svg" or "png" file.
async function exported(json, kind) {
  const holder = document.body.appendChild(document.createElement("div"))
  holder.className = "offstage"
  const {view, discard} = await embed(json, holder)
  while (!view.has_finished()) await new Promise(requestAnimationFrame)
  const blob = await view.export(kind, true).to_blob()
  discard()
  return blob
}

async function save({name, kind, content}) {
  const isPicture = kind == "svg" || kind == "png"
  const blob = isPicture ? await exported(content, kind) : new Blob([content], {type: "text/plain;charset=utf-8"})
  const link = Object.assign(document.createElement("a"), {href: URL.createObjectURL(blob), download: name})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}
