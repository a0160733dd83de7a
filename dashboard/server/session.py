"""One visitor: their state, the page on screen, and the round from a request to a redraw."""

import itertools
from collections.abc import Generator
from functools import partial
from typing import Any

from bokeh.core.property.validation import without_property_validation
from markupsafe import Markup

from chiquad.core.weight.words import MEAN

from ..functions.own import no_users_code
from ..lessons import guide
from ..pages import PAGES, Page
from ..pages.page import proof_warning
from ..state import State, edits, links
from ..state.fields import LOOK_KEYS
from ..ui.controls import Controls
from ..ui.markup import alert, in_words, joined, tag
from ..ui.stale import dated
from ..work.jobs import Job, Scheduler, explained
from ..work.workers import in_worker
from . import frame
from .channel import Actions, Channel
from .computing import Computed, Records
from .downloads import Publisher, download, fetch

# A request waits this many seconds for a worker, which is nearly always enough to answer it with
# one redraw. After that the visitor is told that the page is busy.
_PATIENCE = 0.15


def _fetching(
    request: str, state: State, publisher: Publisher | None, serial: int
) -> Generator[float, None, dict[str, Any]]:
    yield 0.0
    try:
        made = in_worker(fetch, request, state, publisher, shared=False)
    except Exception as error:
        made = {"kind": "fault", "message": explained(error)}
    return made | {"serial": serial}


class Session:
    @no_users_code()
    def __init__(
        self,
        channel: Channel,
        pairs: list[tuple[str, str]],
        publisher: Publisher | None = None,
        drafts: bool = False,
    ) -> None:
        """`drafts` are for someone who is watching. A recording wants only the finished page."""
        self._channel, self._publisher = channel, publisher
        self._update_due = False
        self._figures: list[Any] = []  # those that are drawn
        self._unsent = self._takes_turns = False
        self._unanswered: int | None = None  # the request that the browser is waiting on
        # No job runs until a browser connects. A mail program may fetch the page, and never do so.
        self._scheduler = Scheduler(self._notify, held=True)
        self._records = Records(self._scheduler, drafts)
        self._fetch: Job[dict[str, Any]] = Job(self._scheduler)
        self._fetched: dict[str, Any] = {}
        self._page: Page | None = None
        self._drawn: Computed | None = None  # what the plots show
        self._latest = Computed()
        self._stage: Markup | None = None
        self._saving_failed: str | None = None
        self._serials = itertools.count(1)
        self.state = State()
        self._faults: dict[str, links.Fault] = {}  # shown at their controls
        self._link_faults: dict[str, links.Fault] = {}
        channel.listen(self.act)
        channel.post(self._scheduler.release)
        self._open(pairs)
        self._refresh()
        if self._records.busy:
            self._scheduler.wait(_PATIENCE)  # plots that come with the page are painted sooner
        self._update()
        self._takes_turns = drafts

    @property
    def settled(self) -> bool:
        """Whether all its work is done and shown."""
        return self._scheduler.idle and not self._update_due and self._unanswered is None

    def close(self) -> None:
        """The visitor has gone, and their work ends. Any thread may call this."""
        self._channel.close()
        self._scheduler.close()

    def _notify(self) -> None:
        """Work has moved on. News that comes faster than it can be drawn is drawn together."""
        if not self._update_due:
            self._update_due = True
            self._channel.post(self._catch_up)

    def _catch_up(self) -> None:
        self._update_due = False
        self._update()

    @no_users_code()
    def act(self, actions: Actions, number: int = 0) -> None:
        """Obey the browser's request of this number. Each action is a verb and a text."""
        self._saving_failed, self._unanswered = None, number
        waits = False
        try:
            for verb, text in actions:
                if verb == "set":
                    self._set(links.pairs(text))
                elif verb == "open":
                    self._open(links.link_pairs(text))
                elif verb == "dismiss":
                    self._link_faults = {}
                elif verb == "cancel":
                    self._fetch.cancel()
            self._refresh()
            wanted = [(verb, text) for verb, text in actions if verb in ("save", "fetch")]
            if self._records.busy and not (wanted or self._records.sampling):
                self._channel.post(partial(self._lose_patience, number), _PATIENCE)
                waits = True
                return
            self._update()
            for verb, text in wanted:
                if verb == "save":
                    self._save(text)
                else:
                    self._ask_for(text)
        finally:
            if not waits:
                self._answer()

    def _lose_patience(self, number: int) -> None:
        if self._unanswered == number:
            self._update()

    def _answer(self) -> None:
        if self._unanswered is not None and not self._unsent:
            self._channel.show(answered=self._unanswered)
            self._unanswered = None

    def _ask_for(self, request: str) -> None:
        """A QR code is brief. Anything else takes its turn at a worker."""
        serial = next(self._serials)
        if ("kind", "qr") in links.pairs(request):
            self._fetch.cancel()
            self._fetched = fetch(request, self.state) | {"serial": serial}
            self._channel.show(fetched=self._fetched)
        else:
            self._fetch.want(_fetching, request, self.state, self._publisher, serial)

    def _set(self, changes: list[tuple[str, str]]) -> None:
        self.state, faults = edits.edited(self.state, changes)
        changed = dict(changes)
        self._faults = {k: fault for k, fault in self._faults.items() if k not in changed} | faults
        self._link_faults = {k: f for k, f in self._link_faults.items() if k not in changed}

    def _open(self, pairs: list[tuple[str, str]]) -> None:
        self.state, self._link_faults = guide.opened(pairs)
        self._faults = {key: f for key, f in self._link_faults.items() if key == "formula"}

    def _save(self, name: str) -> None:
        try:
            if not (self._page and self._drawn and self._drawn.state):
                raise ValueError("There is nothing to save until the page has been drawn")
            if self._drawn.pending:
                raise ValueError("Some numbers are still being computed. Save it once they are in")
            file = download(name, self._page, self._drawn.state, self._drawn.record)
            self._channel.show(file=file | {"serial": next(self._serials)})
        except Exception as error:
            self._saving_failed = explained(error)
            self._update()

    def _refresh(self) -> None:
        """The state has changed."""
        if type(self._page) is not PAGES[self.state["page"]]:
            self._turn_page()
        self._records.want(self.state, needed=self._drawn is None)

    @without_property_validation
    def _turn_page(self) -> None:
        self._scheduler.cancel(but=(*self._records.jobs, self._fetch))
        self._page = PAGES[self.state["page"]](self._scheduler)
        self._drawn, self._latest, self._stage = None, Computed(), None

    @no_users_code()
    def _update(self) -> None:
        """Bring the screen up to date with the state, and with the work that is done."""
        page = self._page
        assert page is not None
        self._unsent = False
        try:
            self._scheduler.collect()
            if computed := self._records.take():
                self._latest = computed
                if computed.state:
                    self._drawn = computed
            if self._fetch.current and self._fetch.result:
                self._fetched = self._fetch.result
            elif share := self._fetch.progress:
                self._fetched = {"kind": "progress", "share": share, "serial": f"{share:.2f}"}
            if computed or not self._records.busy:
                self._stage = self._draw(page)
            figures = [plot.figure for plot in page.plots] if self._drawn else []
            # Building new figures is slow, and so is sending them. Others get a turn in between.
            self._unsent = self._takes_turns and bool(figures) and figures != self._figures
            self._figures = figures
            if self._unsent:
                self._notify()
            else:
                self._write(page)
        finally:
            self._answer()

    @without_property_validation
    def _write(self, page: Page) -> None:
        state = self.state
        self._channel.hold(self._figures)
        controls = Controls(state, self._faults)
        sidebar = page.controls(state, controls)
        self._faults = {
            key: self._faults[key] for key in controls.refused
        }  # each goes with its box
        made = self._drawn.state if self._drawn and self._drawn.state else state
        results = dated(made, state, self._stage, refused=list(controls.refused.values()))
        stage = tag(
            "div", page.navigation(state), results, id=f"page-{state['page']}", class_="page"
        )
        flags = {
            state["theme"]: True,
            "projector": state["projector"],
            "busy": self._records.busy,
            "working": self._scheduler.working,
            "sampling": self._records.sampling,
            "proving": self._records.prover.busy,
        }
        if state["lesson"]:
            banner = guide.panel(state, self._latest.lesson)
        else:
            banner = frame.blurb(state, page)
        words = state.typical.words if page.follows_dist else MEAN
        self._channel.show(
            header=str(frame.header(state, page)),
            banner=str(banner if state["lesson"] else in_words(banner, words)),
            notices=str(in_words(self._notices(), words)),
            sidebar=str(in_words(sidebar, words)),
            stage=str(in_words(stage, words)),
            pictures={picture.name: picture.json for picture in page.pictures},
            fetched=self._fetched,
            address=guide.address(state),
            flags=" ".join(flag for flag, on in flags.items() if on),
        )

    def _notices(self) -> Markup:
        notices = [frame.link_notice(self._link_faults)] if self._link_faults else []
        if self._latest.problem and self._latest.asked == self.state:
            notices.append(alert(self._latest.problem))
        if self._saving_failed:
            notices.append(alert(self._saving_failed))
        return joined(notices, self._records.status())

    @without_property_validation
    def _draw(self, page: Page) -> Markup | None:
        if not (self._drawn and self._drawn.state):
            return None
        drawn = self._drawn.state.changed(**self.state.only(*LOOK_KEYS))  # these act at once
        proved = self._records.prover.added_to(drawn)
        if proved.proof and proved.proof.agrees:  # any other needs a new record
            drawn = proved
        try:
            for plot in page.plots:
                plot.follow(self.state)
            return joined(proof_warning(drawn), page.draw(drawn, self._drawn.record))
        except Exception as error:  # half-drawn plots must not pass for the new settings
            return alert(explained(error))
