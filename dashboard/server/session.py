"""One visitor: their state, the page on screen, and the round from a request to a redraw."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import panel as pn
from bokeh.core.property.validation import without_property_validation
from markupsafe import Markup
from param.parameterized import batch_call_watchers

from ..lessons import guide
from ..pages import PAGES, Page
from ..state import State, links
from ..ui.bridge import Bridge, FigureHolder
from ..ui.controls import Controls
from ..ui.markup import alert, joined, tag
from ..work.jobs import explained
from . import frame
from .downloads import download

# A computation that may be slow runs in a thread. The event loop waits this many seconds, which is
# nearly always enough and spares the two a fight over the interpreter. Then it serves others.
PATIENCE = 0.12
_THREADS = ThreadPoolExecutor(64, "chiquad")


class Computed(NamedTuple):
    """`record` is of `state`. If the visitor's settings failed, `problem` says why."""

    state: State | None
    record: Any
    lesson: tuple[str, ...] | ValueError
    problem: str | None


def _compute(state: State, needs_something: bool) -> Computed:
    lesson, page = guide.step_texts(state), PAGES[state["page"]]
    try:
        return Computed(state, page.compute(state), lesson, None)
    except Exception as error:
        problem = explained(error)
    if not needs_something:
        return Computed(
            None, None, lesson, f"{problem} The plots show the last settings that worked."
        )
    plain = state.changed(**State().only("integrand"))
    if plain == state:
        return Computed(None, None, lesson, problem)
    instead = _compute(plain, True)
    return instead._replace(problem=instead.problem or f"{problem} The plots show the t-interval.")


class Session:
    def __init__(self, pairs: list[tuple[str, str]]) -> None:
        self.bridge = Bridge()
        self.holder = FigureHolder()
        self.bridge.on_msg(lambda event: self.handle(event.data))
        self._document: Any = pn.state.curdoc
        self._early: list[Callable[[], None]] | None = []  # posted before the browser was ready
        self._page: Page | None = None
        self._drawn: Computed | None = None  # what the plots show
        self._latest = Computed(None, None, (), None)
        self._turn = threading.Lock()
        self._computing = False
        self._saving_failed: str | None = None
        self.state = State()
        self._faults: dict[str, links.Fault] = {}  # shown at their controls
        self._link_faults: dict[str, links.Fault] = {}
        self._open(pairs)
        self._refresh()

    def start(self) -> None:
        """The browser is ready. Changes sent before that can be lost."""
        early, self._early = self._early or [], None
        for callback in early:
            self._post(callback)
        self.bridge.answered = 0

    def close(self) -> None:
        self._document = None
        if self._page:
            self._page.job.cancel()

    def _post(self, callback: Callable[[], None]) -> None:
        """Run the callback on the event loop. Any thread may call this."""
        if (early := self._early) is not None:
            early.append(callback)
            if self._early is not None:
                return
        if document := self._document:
            with suppress(AttributeError, RuntimeError):  # the visitor has just left
                document.add_next_tick_callback(partial(self._held, callback))

    def _held(self, callback: Callable[[], None]) -> None:
        """Run the callback, and send all that it changes as one message."""
        if self._document:
            with pn.io.hold(self._document), batch_call_watchers(self.bridge):
                callback()

    def handle(self, request: dict[str, Any]) -> None:
        """A request is its `id` and its `actions`, each a verb and a text."""

        def act() -> None:
            try:
                self._act(request["actions"])
            finally:
                self.bridge.answered = request["id"]

        self._held(act)

    def _act(self, actions: list[tuple[str, str]]) -> None:
        self._saving_failed = None
        for verb, text in actions:
            if verb == "set":
                changes = links.pairs(text)
                self.state, faults = links.apply(self.state, changes)
                kept = {
                    key: fault for key, fault in self._faults.items() if key not in dict(changes)
                }
                self._faults = kept | faults
            elif verb == "open":
                self._open(links.pairs(text))
            elif verb == "dismiss":
                self._link_faults = {}
        self._refresh()
        for name in (text for verb, text in actions if verb == "save"):
            self._save(name)

    def _open(self, pairs: list[tuple[str, str]]) -> None:
        self.state, self._link_faults = guide.opened(pairs)
        self._faults = {key: f for key, f in self._link_faults.items() if key == "formula"}

    def _save(self, name: str) -> None:
        try:
            if not (self._page and self._drawn and self._drawn.state):
                raise ValueError("There is nothing to save until the page has been drawn")
            file = download(name, self._page, self._drawn.state, self._drawn.record)
            self.bridge.file = file | {"serial": self.bridge.answered}
        except Exception as error:
            self._saving_failed = explained(error)
            self._write()

    def _refresh(self) -> None:
        """Bring the screen up to date with the state."""
        if type(self._page) is not PAGES[self.state["page"]]:
            self._turn_page()
        if not self._computing:
            self._start_computing(self.state)
        self._write()

    def _start_computing(self, state: State) -> None:
        work = partial(_compute, state, self._drawn is None)
        if PAGES[state["page"]].quick(state) and not state["lesson"]:
            self._accept(work())
        elif wait([future := _THREADS.submit(work)], PATIENCE).done:
            self._accept(future.result())
        else:
            self._computing = True
            future.add_done_callback(lambda _: self._post(partial(self._finish, state, future)))

    @without_property_validation
    def _turn_page(self) -> None:
        if self._page:
            self._page.job.cancel()
        self._page = PAGES[self.state["page"]](partial(self._post, self._write))
        self._page.job.turn = self._turn
        self._drawn, self._latest = None, Computed(None, None, (), None)

    def _finish(self, state: State, future: Future[Computed]) -> None:
        self._computing = False
        if state["page"] == self.state["page"]:
            self._accept(future.result())
        if state == self.state and self._drawn:
            self._write()
        else:
            self._refresh()

    def _accept(self, computed: Computed) -> None:
        self._latest = computed
        if computed.state:
            self._drawn = computed

    @without_property_validation
    def _write(self) -> None:
        state, page, bridge = self.state, self._page, self.bridge
        assert page is not None
        stage = self._stage(page)
        self.holder.hold([plot.figure for plot in page.plots] if self._drawn else ())
        notices = [frame.link_notice(self._link_faults)] if self._link_faults else []
        notices += [alert(text) for text in (self._latest.problem, self._saving_failed) if text]
        flags = {
            state["theme"]: True,
            "projector": state["projector"],
            "busy": self._computing,
            "working": page.job.progress is not None,
            "stale": self._latest.problem,
        }
        lesson = state["lesson"] and guide.panel(state, self._latest.lesson)
        bridge.param.update(
            header=str(frame.header(state)),
            banner=str(lesson or frame.blurb(state, page)),
            notices=str(joined(notices)),
            sidebar=str(page.controls(state, Controls(state, self._faults))),
            stage=str(tag("div", stage, id=f"page-{state['page']}", class_="page")),
            pictures={picture.name: picture.json for picture in page.pictures},
            address=links.query(state),
            flags=" ".join(flag for flag, on in flags.items() if on),
        )

    def _stage(self, page: Page) -> Markup | None:
        if not (self._drawn and self._drawn.state):
            return None
        for plot in page.plots:
            plot.follow(self.state)
        drawn = self._drawn.state.changed(**self.state.only("theme", "projector"))
        try:
            return page.draw(drawn, self._drawn.record)
        except Exception as error:  # half-drawn plots must not pass for the new settings
            return alert(explained(error))
