// The QR code and the handout, which the server makes on request: see `fetch` in downloads.py.

function showFetching(title, request) {
  const dialog = byId("fetched")
  byId("fetched-title").textContent = title
  dialog.lastElementChild.textContent = "One moment…"
  dialog.showModal()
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

async function receive({kind, html, message, name, figures}) {
  const dialog = byId("fetched")
  if (kind == "qr") {
    dialog.lastElementChild.innerHTML = html
  } else if (kind == "handout") {
    await save({name, kind: "html", content: await withFigures(html, figures)})
    dialog.close()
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
