// Stands in for the server on a published page. The scripts of assets/client send it their requests,
// and draw its answers, which dashboard/publishing recorded.

async function unpacked(name) {
  if (!window.chiquadPacks[name]) {
    await new Promise((onload, fail) => {
      const onerror = () => fail(new Error(`The file ${name}.js is missing.`))
      document.head.append(Object.assign(document.createElement("script"), {src: `${name}.js`, onload, onerror}))
    })
  }
  const text = atob(window.chiquadPacks[name])
  const bytes = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i)
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json()
}

function showFault(error) {
  showOffline(error.message)
  document.querySelector("#offline > span").textContent = error.message
}

// The recorded stop that is nearest to a value. A menu or a switch must match exactly.
function nearestStop(stops, value, otherwise) {
  if (stops.includes(value)) return value
  if (!Number.isFinite(parseFloat(value))) return otherwise
  const distance = (stop) => Math.abs(Number(stop) - Number(value))
  return stops.reduce((best, stop) => (distance(stop) < distance(best) ? stop : best), otherwise)
}

// One of the live figures: embedded as it was first seen, and then patched.
class ReplayedFigure {
  applied = new Map() // "ID attribute" -> the JSON that it has now
  originals = new Map() // "ID attribute" -> the value that it had before any patch

  async embed(json) {
    this.json = json
    this.holder = document.getElementById("bridge").appendChild(document.createElement("div"))
    Object.assign(this, await embed(json, this.holder))
    return this
  }

  // `values` has the JSON of every attribute that has changed, in this figure or another.
  patch(values) {
    const doc = this.view.model.document
    const events = []
    for (const [name, json] of values) {
      const [id, attr] = name.split(" ")
      const model = doc.get_model_by_id(id)
      if (!model || this.applied.get(name) == json) continue
      if (!this.originals.has(name)) this.originals.set(name, model[attr])
      this.applied.set(name, json)
      events.push({kind: "ModelChanged", model: {id}, attr, new: JSON.parse(json)})
    }
    for (const name of [...this.applied.keys()].filter((each) => !values.has(each))) {
      const [id, attr] = name.split(" ")
      doc.get_model_by_id(id).setv({[attr]: this.originals.get(name)})
      this.applied.delete(name)
    }
    if (events.length) doc.apply_json_patch({events})
  }
}

class Replay {
  file = {}
  fetched = {}
  document = {on_event() {}}
  recordings = new Map()
  figures = new Map()
  settings = {}

  constructor(contents) {
    this.contents = contents
    this.look = {theme: "auto", projector: "0"}
    this.send_msg = ({id, actions}) => this.answer(id, actions).catch(showFault)
  }

  on(names, listener) {
    this.listener = listener
  }

  async answer(id, actions) {
    for (const [verb, text] of actions) {
      if (verb == "open") this.settings = {}
      for (const [key, value] of new URLSearchParams(text)) {
        // A button's link has the look in which it was recorded, and not the visitor's.
        if (!(key in this.look)) this.settings[key] = value
        else if (verb == "set") this.look[key] = value
      }
    }
    const [recording, screen, address] = await this.findScreen()
    const place = screen.keys.map((key, i) => nearestStop(screen.stops[i], this.settings[key], screen.home[i]))
    screen.keys.forEach((key, i) => (address[key] = this.settings[key] = place[i]))
    await this.show(this.partsAt(recording, screen, place))
    const {theme, projector} = this.look
    this.flags = [theme == "dark" || theme == "light" ? theme : "auto", projector == "1" ? "projector" : ""].join(" ")
    if (this.settings.plot) address.plot = this.settings.plot
    this.address = new URLSearchParams({...address, ...this.look}).toString()
    this.answered = id
    this.listener?.()
  }

  async findScreen() {
    const {lessons} = this.contents
    const lesson = this.settings.lesson ?? Object.keys(lessons ?? {})[0]
    if (lessons && !Object.hasOwn(lessons, lesson)) throw new Error(`This site has no lesson “${lesson}”.`)
    const pack = lessons ? lessons[lesson] : "view"
    if (!this.recordings.has(pack)) {
      const {entries, screens} = await unpacked(pack)
      this.recordings.set(pack, {screens, entries: new Map(entries.map(([number, ...entry]) => [number, entry]))})
    }
    const recording = this.recordings.get(pack)
    if (!lessons) return [recording, recording.screens.view, {}]
    const answer = this.settings.answer == "1" ? "1" : "0"
    const step = `${this.settings.step} 0` in recording.screens ? this.settings.step : "1"
    return [recording, recording.screens[`${step} ${answer}`], {lesson, step, answer}]
  }

  // The number of the recorded look that best suits the visitor's, and their screen.
  lookNumber() {
    const [theme, projector] = [this.look.theme == "dark" ? "dark" : "light", this.look.projector == "1"]
    const misfit = (look) => Math.abs(look.magnify - idealMagnification())
    const fitting = this.contents.looks.filter((look) => look.theme == theme && look.projector == projector)
    return this.contents.looks.indexOf(fitting.sort((a, b) => misfit(a) - misfit(b))[0])
  }

  // Most places were recorded in the first look alone. Another is then laid over them, as it was
  // recorded at the first place. What the sliders change keeps its value, and has its inks swapped.
  partsAt({entries}, screen, place) {
    const look = this.lookNumber()
    const changes = (number, at) => screen.changes[[number, ...at].join(" ")]?.map((n) => entries.get(n))
    const home = screen.parts.map((n) => entries.get(n))
    if (changes(look, place)) return new Map([...home, ...changes(look, place)])
    const moved = changes(0, place)
    const parts = new Map([...home, ...changes(look, screen.home)])
    const inks = this.look.theme == "dark" ? this.contents.darkInks : {}
    for (const [name, text] of moved) {
      parts.set(name, REGIONS.includes(name) ? text : text.replace(/#[0-9a-f]{6}/g, (ink) => inks[ink] ?? ink))
    }
    return parts
  }

  async show(parts) {
    const wanted = new Map(JSON.parse(parts.get("figures")).map((name) => [name, parts.get(`figure ${name}`)]))
    const gone = [...this.figures].filter(([name, figure]) => wanted.get(name) != figure.json)
    for (const [name] of gone) this.figures.delete(name)
    for (const [name, json] of wanted) {
      if (!this.figures.has(name)) this.figures.set(name, await new ReplayedFigure().embed(json))
    }
    for (const [, figure] of gone) figure.discard()
    const values = figureValues(parts)
    for (const figure of this.figures.values()) figure.patch(values)
    window.chiquadPlots = [...this.figures].map(([name, {holder}]) => [name, holder])
    for (const region of REGIONS) this[region] = parts.get(region)
    const plot = (this.settings.plot ?? "").replace(/[^\w-]/g, "")
    this.banner = this.banner.replace('data-chosen=""', `data-chosen="${plot}"`)
    this.pictures = JSON.parse(parts.get("pictures"))
  }
}

// Each attribute's JSON. The columns of a source, which were recorded one by one, are put together.
function figureValues(parts) {
  const [values, sources] = [new Map(), new Map()]
  for (const [name, json] of parts) {
    const [id, attr, ...column] = name.split(" ")
    if (!attr || id == "figure") continue
    if (!column.length) values.set(name, json)
    else sources.set(id, [...(sources.get(id) ?? []), `[${JSON.stringify(column.join(" "))},${json}]`])
  }
  for (const [id, columns] of sources) values.set(`${id} data`, `{"type":"map","entries":[${columns.join()}]}`)
  return values
}

function withoutKey(letter) {
  delete STAGE_COMMANDS[letter]
  const term = [...document.querySelectorAll("#keys dt")].find((dt) => dt.textContent == letter.toUpperCase())
  term.nextElementSibling.remove()
  term.remove()
}

async function startReplay() {
  const contents = await unpacked("contents")
  for (const textContent of await unpacked("libraries")) {
    document.head.append(Object.assign(document.createElement("script"), {textContent}))
  }
  for (const letter of contents.lessons ? "q" : "ql") withoutKey(letter)
  const replay = new Replay(contents)
  await replay.answer(0, [["set", contents.opening ?? ""], ["set", location.search]])
  render({model: replay})
}

startReplay().catch(showFault)
