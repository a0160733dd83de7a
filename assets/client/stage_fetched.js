// The QR code, the handout and the web page, which the server makes on request: see `fetch` in downloads.py.

function showFetching(title, request) {
  const dialog = byId("fetched")
  byId("fetched-title").textContent = title
  dialog.lastElementChild.textContent = "One moment…"
  if (!dialog.open) dialog.showModal()
  stageRequests.add("fetch", new URLSearchParams(request).toString())
}

function showQrCode() {
  showFetching("Follow along", {kind: "qr", address: location.origin + location.pathname})
}

document.addEventListener("click", ({target}) => {
  const button = target.closest("[data-handout]")
  if (!button) return
  button.closest("[popover]").hidePopover()
  showFetching("Drawing the handout", {kind: "handout", answers: button.dataset.handout})
})

document.addEventListener("click", ({target}) => {
  const button = target.closest("[data-web-page]")
  if (!button) return
  button.closest("[popover]").hidePopover()
  askForSliders()
})

// The visitor ticks the one or two sliders that stay live in the file.
function askForSliders() {
  const made = (name, properties) => Object.assign(document.createElement(name), properties)
  const sliders = [...byId("sidebar").querySelectorAll("[data-stops]")]
  const first = sliders.find(({dataset}) => dataset.key == "n") ?? sliders[0]
  const boxes = sliders.map((slider) => made("input", {type: "checkbox", value: slider.dataset.key, checked: slider == first}))
  const labels = sliders.map((slider) => made("label", {textContent: slider.ariaLabel}))
  labels.forEach((label, i) => label.prepend(boxes[i]))
  const ticked = () => boxes.filter((box) => box.checked).map((box) => box.value)
  for (const box of boxes) {
    box.onchange = () => boxes.forEach((each) => (each.disabled = !each.checked && ticked().length == 2))
  }
  const go = made("button", {textContent: "Record and save", className: "primary", id: "record-page"})
  go.onclick = () => showFetching("Recording the web page", {kind: "page", sliders: ticked().join()})
  const about = "The file opens with no server. Choose one or two sliders to stay live. Recording takes up to a minute."
  byId("fetched-title").textContent = "Save as a web page"
  byId("fetched").lastElementChild.replaceChildren(made("p", {textContent: about}), ...labels, go)
  byId("fetched").showModal()
}

async function receive({kind, html, message, name, figures, share}) {
  const dialog = byId("fetched")
  if (kind == "qr") {
    dialog.lastElementChild.innerHTML = html
  } else if (kind == "handout") {
    await save({name, kind: "html", content: await withFigures(html, figures)})
    dialog.close()
  } else if (kind == "page") {
    await save({name, kind: "html", content: html})
    dialog.close()
  } else if (kind == "progress") {
    const bar = Object.assign(document.createElement("progress"), {ariaLabel: "Progress"})
    if (share) bar.value = share
    dialog.lastElementChild.replaceChildren(bar)
  } else {
    dialog.lastElementChild.textContent = message
  }
}

async function withFigures(html, figures) {
  const page = new DOMParser().parseFromString(html, "text/html")
  for (const [i, image] of [...page.images].entries()) {
    const svg = await (await exported(figures[i], "svg")).text()
    image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`
  }
  return `<!DOCTYPE html>\n${page.documentElement.outerHTML}`
}
