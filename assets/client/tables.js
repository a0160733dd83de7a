// A plot's menu, and its data as a table. The table's columns are those of the plot's tooltips.

const MOST_TABLE_ROWS = 300

function tableElement(name, text, ...children) {
  const element = Object.assign(document.createElement(name), {textContent: text})
  element.append(...children)
  return element
}

// Each tooltip row is a label and a template, such as "@y{power}" for a column of logarithms.
function tooltipColumns(tool) {
  const rows = typeof tool.tooltips == "string" ? [["Value", tool.tooltips]] : tool.tooltips
  return rows.flatMap(([label, template]) => {
    const match = template.match(/@(\w+)(?:\{(\w+)\})?/)
    return match ? [{label, name: match[1], format: match[2]}] : []
  })
}

function cellText(value, format) {
  if (typeof value != "number") return String(value)
  if (Number.isNaN(value)) return format == "error" ? "below the floor" : "none"
  const shown = Number((format == "power" ? 10 ** value : value).toPrecision(6))
  return shown && Math.abs(shown) < 1e-3 ? shown.toExponential() : String(shown)
}

function dataTable(renderer, tool) {
  const {data} = renderer.data_source
  const columns = tooltipColumns(tool).filter(({name}) => data[name])
  const count = data[columns[0]?.name]?.length ?? 0
  if (!count) return []
  const step = Math.ceil(count / MOST_TABLE_ROWS)
  const rows = []
  for (let row = 0; row < count; row += step) {
    const cells = columns.map(({name, format}) => tableElement("td", cellText(data[name][row], format)))
    rows.push(tableElement("tr", "", ...cells))
  }
  const heads = columns.map(({label}) => Object.assign(tableElement("th", label), {scope: "col"}))
  const extent = step > 1 ? `${rows.length} of ${count} points` : `${count} points`
  const caption = tableElement("caption", renderer.name ? `${renderer.name}: ${extent}` : extent)
  const head = tableElement("thead", "", tableElement("tr", "", ...heads))
  return [tableElement("table", "", caption, head, tableElement("tbody", "", ...rows))]
}

function showDataTable(slot) {
  const tools = (plotView(slot)?.model.toolbar.tools ?? []).filter((tool) => tool.tooltips)
  const tables = tools.flatMap((tool) => tool.renderers.flatMap((renderer) => dataTable(renderer, tool)))
  const close = tableElement("button", "Close")
  const scrolling = Object.assign(tableElement("div", "", ...tables), {tabIndex: 0, role: "group", ariaLabel: "The data"})
  const dialog = tableElement("dialog", "", tableElement("p", slot.ariaLabel), close, scrolling)
  Object.assign(dialog, {className: "data", ariaLabel: "The plot's data"})
  close.onclick = () => dialog.close()
  dialog.onclose = () => dialog.remove()
  document.body.appendChild(dialog).showModal()
}

function closePlotMenu(menu) {
  if (menu.contains(document.activeElement)) menu.querySelector("summary").focus()
  menu.open = false
}

document.addEventListener("keydown", (event) => {
  const menu = document.querySelector("details.saves[open]")
  if (!menu || event.key != "Escape") return
  closePlotMenu(menu)
  event.stopImmediatePropagation()
}, true)

document.addEventListener("click", ({target}) => {
  const menu = document.querySelector("details.saves[open]")
  if (menu && !menu.querySelector("summary").contains(target)) closePlotMenu(menu)
  const button = target.closest("button[data-table]")
  if (button) showDataTable(button.closest("figure").querySelector("[data-slot]"))
})
