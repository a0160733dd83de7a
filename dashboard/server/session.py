"""One visitor: their state, the page on screen, and the round from a request to a redraw."""

import itertools
import threading
from typing import Any

from bokeh.core.property.validation import without_property_validation
from markupsafe import Markup

from ..lessons import guide
from ..pages import PAGES, Page
from ..state import State, links
from ..ui.controls import Controls
from ..ui.markup import alert, joined, tag
from ..work.jobs import explained
from . import frame
from .channel import Channel
from .computing import Computed, Computer
from .downloads import download
from .fetching import Fetcher

# These take effect at once, even on plots of older settings.
_LOOK_KEYS = ("theme", "projector", "magnify")


class Session:
    def __init__(self, document: Any, pairs: list[tuple[str, str]]) -> None:
        self._channel = Channel(document, self._act)
        self._update_due = False
        # No job runs until a browser connects. A mail program may fetch the page, and never do so.
        self._turn = threading.Lock()
        self._jobs_held = self._turn.acquire()
        self._channel.post(self._let_jobs_run)
        self._computer = Computer(self._notify, self._turn)
        self._page: Page | None = None
        self._drawn: Computed | None = None  # what the plots show
        self._latest = Computed()
        self._stage: Markup | None = None
        self._saving_failed: str | None = None
        self._fetcher = Fetcher(self._notify, self._turn)
        self._serials = itertools.count(1)
        self.state = State()
        self._faults: dict[str, links.Fault] = {}  # shown at their controls
        self._link_faults: dict[str, links.Fault] = {}
        self._open(pairs)
        self._refresh()

    def close(self) -> None:
        """The visitor has gone, and their work ends."""
        self._channel.close()
        self._computer.cancel()
        self._fetcher.cancel()
        if self._page:
            self._page.job.cancel()
        self._let_jobs_run()

    def _let_jobs_run(self) -> None:
        if self._jobs_held:
            self._jobs_held = False
            self._turn.release()

    def _notify(self) -> None:
        """Work has moved on. News that comes faster than it can be drawn is drawn together."""
        if not self._update_due:
            self._update_due = True
            self._channel.post(self._catch_up)

    def _catch_up(self) -> None:
        self._update_due = False
        self._update()

    def _act(self, actions: list[tuple[str, str]]) -> None:
        """Each action is a verb and a text."""
        self._saving_failed = None
        for verb, text in actions:
            if verb == "set":
                self._set(links.pairs(text))
            elif verb == "open":
                self._open(links.link_pairs(text))
            elif verb == "dismiss":
                self._link_faults = {}
        self._refresh()
        for verb, text in actions:
            if verb == "save":
                self._save(text)
            elif verb == "fetch":
                self._fetcher.want(text, self.state, next(self._serials))

    def _set(self, changes: list[tuple[str, str]]) -> None:
        self.state, faults = links.apply(self.state, changes)
        changed = dict(changes)
        self._faults = {k: fault for k, fault in self._faults.items() if k not in changed} | faults

    def _open(self, pairs: list[tuple[str, str]]) -> None:
        self.state, self._link_faults = guide.opened(pairs)
        self._faults = {key: f for key, f in self._link_faults.items() if key == "formula"}

    def _save(self, name: str) -> None:
        try:
            if not (self._page and self._drawn and self._drawn.state):
                raise ValueError("There is nothing to save until the page has been drawn")
            file = download(name, self._page, self._drawn.state, self._drawn.record)
            self._channel.show(file=file | {"serial": next(self._serials)})
        except Exception as error:
            self._saving_failed = explained(error)
            self._update()

    def _refresh(self) -> None:
        """The state has changed."""
        if type(self._page) is not PAGES[self.state["page"]]:
            self._turn_page()
        self._computer.want(self.state)
        self._update()

    @without_property_validation
    def _turn_page(self) -> None:
        if self._page:
            self._page.job.cancel()
        self._page = PAGES[self.state["page"]](self._notify)
        self._page.job.turn = self._turn
        self._drawn, self._latest, self._stage = None, Computed(), None

    def _update(self) -> None:
        """Bring the screen up to date with the state, and with the work that is done."""
        page = self._page
        assert page is not None
        if computed := self._computer.advance(self.state["page"], self._drawn is None):
            self._latest = computed
            if computed.state:
                self._drawn = computed
        was_working = page.job.progress is not None
        if computed or not self._computer.in_worker:
            self._stage = self._draw(page)
        if self._computer.in_worker and page.job.progress is not None:
            page.job.cancel()  # it is for older settings, and holds the visitor's one worker
        # A job that ended during the drawing is not on the screen until the next update.
        self._write(page, was_working or page.job.progress is not None or self._update_due)

    @without_property_validation
    def _write(self, page: Page, working: bool) -> None:
        state = self.state
        self._channel.holder.hold([plot.figure for plot in page.plots] if self._drawn else ())
        notices = [frame.link_notice(self._link_faults)] if self._link_faults else []
        notices += [alert(text) for text in (self._latest.problem, self._saving_failed) if text]
        sampling = self._computer.sampling
        flags = {
            state["theme"]: True,
            "projector": state["projector"],
            "busy": self._computer.busy,
            "working": working,
            "stale": self._latest.problem,
            "sampling": sampling.waiting,
        }
        if state["lesson"]:
            banner = guide.panel(state, self._latest.lesson)
        else:
            banner = frame.blurb(state, page)
        self._channel.show(
            header=str(frame.header(state)),
            banner=str(banner),
            notices=str(joined(notices, sampling.status(self._drawn is not None))),
            sidebar=str(page.controls(state, Controls(state, self._faults))),
            stage=str(tag("div", self._stage, id=f"page-{state['page']}", class_="page")),
            pictures={picture.name: picture.json for picture in page.pictures},
            fetched=self._fetcher.latest,
            address=links.query(state),
            flags=" ".join(flag for flag, on in flags.items() if on),
        )

    @without_property_validation
    def _draw(self, page: Page) -> Markup | None:
        if not (self._drawn and self._drawn.state):
            return None
        drawn = self._drawn.state.changed(**self.state.only(*_LOOK_KEYS))
        try:
            for plot in page.plots:
                plot.follow(self.state)
            return page.draw(drawn, self._drawn.record)
        except Exception as error:  # half-drawn plots must not pass for the new settings
            return alert(explained(error))
