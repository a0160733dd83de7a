// Stands in for the server on a published page. The scripts of assets/client send it their requests,
// and draw its answers, which dashboard/publishing recorded.

async function unpacked(name) {
  if (!window.chiquadPacks[name]) {
    await new Promise((onload, fail) => {
      const onerror = () => fail(new Error(`The file ${name}.js is missing. The site may have been published again.`))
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
  if (!window.chiquadConnected) document.getElementById("banner").replaceChildren() // it says Loading
}

// As in dashboard/state/numerals.py: 0.05, 5e-2, 5%, 1/20 and 0,05, but not 1,000, which could be either.
function readNumber(text) {
  if (/(?<![\d.,])[1-9]\d{0,2},\d{3}(?!\d)/.test(text)) return NaN
  const word = text.trim().toLowerCase().replaceAll("−", "-").replace(/(?<=\d),(?=\d)/g, ".")
  const decimal = (part) => {
    const plain = part.trim().replace(/^10\^/, "1e")
    return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/.test(plain) ? Number(plain) : NaN
  }
  if (word.endsWith("%")) return decimal(word.slice(0, -1)) / 100
  const [above, ...below] = word.split("/")
  return decimal(above) / (below.length ? decimal(below.join("/")) : 1)
}

// The recorded stop that is nearest to a text, and a sentence if that is not what was asked for.
function nearestStop(stops, text, present) {
  if (text == undefined || stops.includes(text)) return [text ?? present]
  const value = readNumber(text)
  if (!Number.isFinite(value)) return [present, `“${text}” is not one of the recorded values, so this shows ${present}.`]
  const distance = (stop) => Math.abs(Number(stop) - value)
  const stop = stops.reduce((best, each) => (distance(each) < distance(best) ? each : best), present)
  if (distance(stop) <= 1e-12 * Math.abs(value)) return [stop]
  return [stop, `${text} was not recorded, so this shows the nearest value that was, ${stop}.`]
}

function edited(html, edit) {
  const holder = Object.assign(document.createElement("template"), {innerHTML: html})
  edit(holder.content)
  return holder.innerHTML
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
  remarks = []

  constructor(contents) {
    this.contents = contents
    this.look = {theme: "auto", projector: "0"}
    this.send_msg = ({id, actions}) => this.answer(id, actions).catch(showFault)
  }

  on(names, listener) {
    this.listener = listener
  }

  async answer(id, actions) {
    let before = {...this.settings}
    for (const [verb, text] of actions) {
      if (verb == "open") [this.settings, before] = [{}, {}]
      for (const [key, value] of new URLSearchParams(text)) {
        // A button's link has the look in which it was recorded, and not the visitor's.
        if (!(key in this.look)) this.settings[key] = value
        else if (verb == "set") this.look[key] = value
      }
    }
    const remarks = [] // on whatever is not shown as it was asked for
    const [recording, screen, address] = await this.findScreen(remarks)
    const place = screen.keys.map((key, i) => {
      const [stop, remark] = nearestStop(screen.stops[i], this.settings[key], before[key] ?? screen.home[i])
      if (remark) remarks.push(remark)
      return (address[key] = stop)
    })
    if (this.settings.plot) address.plot = this.settings.plot
    const fixed = Object.keys(this.settings).filter((key) => !(key in address) && !["plot", "magnify"].includes(key))
    if (fixed.length) remarks.push(`This recording cannot change ${fixed.join(", ")}.`)
    this.settings = address
    await this.show(this.partsAt(recording, screen, place))
    if (address.lesson) this.joinLessons(address)
    // The page may itself ask for something next, such as its theme, which leaves a remark standing.
    if (actions.some(([, text]) => keysOf(text).some((key) => !["theme", "magnify"].includes(key)))) this.remarks = remarks
    this.notices = edited(this.notices, (notices) => {
      const note = {className: "caution", id: "unrecorded", role: "status", textContent: this.remarks.join(" ")}
      if (this.remarks.length) notices.append(Object.assign(document.createElement("p"), note))
    })
    const {theme, projector} = this.look
    this.flags = [theme == "dark" || theme == "light" ? theme : "auto", projector == "1" ? "projector" : ""].join(" ")
    this.address = new URLSearchParams({...address, ...this.look}).toString()
    this.answered = id
    this.listener?.()
  }

  async recording(pack) {
    if (!this.recordings.has(pack)) {
      const {entries, screens} = await unpacked(pack)
      this.recordings.set(pack, {screens, entries: new Map(entries.map(([number, ...entry]) => [number, entry]))})
    }
    return this.recordings.get(pack)
  }

  // A site's `lessons` are each a name, the name of a file, and a count of steps.
  async findScreen(remarks) {
    const {lessons} = this.contents
    if (!lessons) {
      const recording = await this.recording("view")
      return [recording, recording.screens.view, {}]
    }
    const asked = this.settings.lesson ?? lessons[0][0]
    const named = lessons.find(([name]) => name == asked) ?? lessons.find(([name]) => name.toLowerCase() == asked.toLowerCase())
    if (!named) {
      remarks.push(`This site has no lesson “${asked}”, so this is its first.`)
      this.settings = {}
    }
    const [lesson, pack] = named ?? lessons[0]
    const recording = await this.recording(pack)
    let {step = "1"} = this.settings
    if (!(`${step} 0` in recording.screens)) {
      remarks.push(`This lesson has no step ${step}, so this is its first.`)
      step = "1"
    }
    const answer = this.settings.answer == "1" ? "1" : "0"
    return [recording, recording.screens[`${step} ${answer}`], {lesson, step, answer}]
  }

  // No lesson's file knows of another, so the menu and the buttons Back and Next are filled in here.
  joinLessons({lesson, step, answer}) {
    const places = this.contents.lessons.flatMap(([name, , steps]) =>
      Array.from({length: 2 * steps}, (_, i) => ({lesson: name, step: 1 + (i >> 1), answer: i % 2})))
    const here = places.findIndex((each) => each.lesson == lesson && each.step == step && each.answer == answer)
    const [back, next] = [places[here - 1], places[here + 1]]
    const onward = next && next.lesson != lesson ? "Next lesson" : "Next →"
    this.header = edited(this.header, (header) => (header.getElementById("menu-lessons").innerHTML = this.contents.menu))
    this.banner = edited(this.banner, (banner) => {
      for (const [id, textContent, place] of [["lesson-back", "← Back", back], ["lesson-next", onward, next]]) {
        const button = Object.assign(banner.getElementById(id), {textContent})
        if (place) button.dataset.open = new URLSearchParams(place)
        else button.ariaDisabled = "true"
      }
    })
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
  for (const textContent of await unpacked(contents.libraries ?? "libraries")) {
    document.head.append(Object.assign(document.createElement("script"), {textContent}))
  }
  for (const letter of contents.lessons ? "q" : "ql") withoutKey(letter)
  const replay = new Replay(contents)
  await replay.answer(0, [["set", contents.opening ?? ""], ["set", location.search]])
  render({model: replay})
}

startReplay().catch(showFault)
