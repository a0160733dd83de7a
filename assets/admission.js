// Runs before the app has connected. If it cannot connect, this says why in place of "Loading".
{
  const PATIENCE = 20000 // milliseconds after the page has loaded
  const loading = document.querySelector("#banner > p")
  const explain = (reason) => {
    if (!reason || window.chiquadConnected || loading.role == "alert") return
    Object.assign(loading, {textContent: reason, className: "alert", role: "alert"})
  }
  const question = `${location.pathname.replace(/\/$/, "")}/origin?host=${encodeURIComponent(location.host)}`
  fetch(question).then((answer) => answer.ok && answer.text()).then(explain, () => {})
  const silence =
    "chiquad has not connected yet. The server may be very busy, or a proxy or firewall may not " +
    "be passing WebSockets through."
  addEventListener("load", () => setTimeout(explain, PATIENCE, silence))
}
