// Keeps the view's link in the address bar. Safari throws after 100 changes of the history in 30 s.

const ADDRESS_PAUSE = 100 // milliseconds without a redraw before a change, which would delay a paint
// At most 12 changes in any 4 s, which is 96 in 32 s.
const HISTORY_CHANGES = 12
const HISTORY_SPAN = 4000
const KEPT_FOR_JUMPS = 4 // of those changes, so that a jump straight after a drag still gets its entry

const historyChanges = [] // the times of the latest
let addressTimer = null
let wantedAddress = null

function untilHistoryIsFree(spare = 0) {
  const oldest = historyChanges.at(spare - HISTORY_CHANGES) ?? -Infinity
  return Math.max(oldest + HISTORY_SPAN - performance.now(), 0)
}

function changeHistory(method, address) {
  historyChanges.push(performance.now())
  if (historyChanges.length > HISTORY_CHANGES) historyChanges.shift()
  try {
    history[method](null, "", address)
  } catch {
    // A published page in a sandboxed frame may not change its address, and works without.
  }
}

function showAddress(query) {
  const address = `${location.href.split(/[?#]/)[0]}?${query}`
  if (address != wantedAddress) document.getElementById("copied")?.replaceChildren()
  wantedAddress = address
  document.getElementById("link")?.setAttribute("value", wantedAddress)
  clearTimeout(addressTimer)
  addressTimer = setTimeout(writeAddress, ADDRESS_PAUSE)
}

function writeAddress(spare = KEPT_FOR_JUMPS) {
  clearTimeout(addressTimer)
  if (!wantedAddress || wantedAddress == location.href) return
  const wait = untilHistoryIsFree(spare)
  if (wait) addressTimer = setTimeout(writeAddress, wait)
  else changeHistory("replaceState", wantedAddress)
}

// The present view gets an entry of its own, unless views are passing faster than the limit.
function addHistoryEntry() {
  writeAddress(0)
  if (!untilHistoryIsFree()) changeHistory("pushState", location.href)
}

// After Back, a change that is still waiting would overwrite the entry that was returned to.
addEventListener("popstate", () => (wantedAddress = null))
