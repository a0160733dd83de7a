// Typesets the formulas in the server's HTML.

const SMALLEST_FORMULA = 0.88 // of its natural size

// Bokeh has no documented way to reach its MathJax. dashboard/server/internals.py checks for this one.
async function loadMathJax() {
  try {
    const provider = Bokeh.require("models/text/providers").default_provider
    if (provider.status != "loaded") await provider.fetch()
    return provider.MathJax
  } catch {
    return null
  }
}

async function typeset() {
  const MathJax = await loadMathJax()
  for (const formula of document.querySelectorAll("[data-latex]:empty")) {
    const {latex} = formula.dataset
    if (!MathJax) {
      formula.textContent = latex
      continue
    }
    const drawn = (part) => {
      const svg = MathJax.tex2svg(part, {display: true}).querySelector("svg")
      svg.setAttribute("aria-hidden", "true") // the formula as a whole has a label
      return svg
    }
    const whole = formula.appendChild(drawn(latex))
    // The stylesheet shrinks it to fit. If that makes it too small, it goes on several lines.
    if (naturalWidth(whole) > formula.clientWidth / SMALLEST_FORMULA) {
      formula.replaceChildren(...partsOf(latex).map(drawn))
    }
  }
}

function naturalWidth(svg) {
  svg.style.maxWidth = "none"
  const {width} = svg.getBoundingClientRect()
  svg.style.maxWidth = ""
  return width
}

// MathJax breaks no lines. This cuts before each sum and product that is in no fraction or power.
function partsOf(latex) {
  const parts = [""]
  let depth = 0
  for (const [token] of latex.matchAll(/\\(?:left|right)(?:\\[a-zA-Z]+|\\.|[^a-zA-Z])|\\[a-zA-Z]+|\\.| [-+] |[^]/g)) {
    if (depth == 0 && [" + ", " - ", "\\,", "\\cdot"].includes(token)) parts.push("{}")
    // \left and \right must pair up within a part, and \bigl and \bigr need not.
    const bracket = depth == 0 && {"\\left(": "\\bigl(", "\\right)": "\\bigr)"}[token]
    if (!bracket && /^(\{|\\left\W.*|\\begin)$/.test(token)) depth++
    if (!bracket && /^(\}|\\right\W.*|\\end)$/.test(token)) depth--
    parts[parts.length - 1] += bracket || token
  }
  return parts
}
