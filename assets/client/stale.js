// Nothing can be pressed or saved in results that are out of date: see dashboard/ui/stale.py.

const ACTING = ":is([data-set], [data-save], [data-table]):not(.tabs *)"

// A redraw that brings results up to date takes these marks off again.
function disableOutdated() {
  for (const button of document.querySelectorAll(`[data-stale] ${ACTING}`)) button.ariaDisabled = "true"
  const outdated = document.querySelector(".page > [data-stale]")
  for (const button of document.querySelectorAll("#menu-share [data-save]")) {
    button.ariaDisabled = outdated ? "true" : null
  }
}

// The server cannot yet know that a jump is out of date, if a change is still on its way there.
function isOvertaken(button, requests) {
  return requests.behind() && button.matches(".results [data-history]:not(.tabs *)")
}
