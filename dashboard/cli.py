"""The `chiquad` command."""

import argparse
import os
import sys
import threading
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version


def _whole(low: int, high: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if text.isascii() and text.isdigit() and len(text) < 10 and low <= int(text) <= high:
            return int(text)
        message = f"must be a whole number from {low} to {high}, not {text!r}"
        raise argparse.ArgumentTypeError(message)

    return read


def _version() -> str:
    try:
        return version("chiquad")
    except PackageNotFoundError:
        return "(a clone that is not installed)"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="chiquad",
        description="Serve the chiquad app: see why a quadrature rule works or fails.",
    )
    add = parser.add_argument
    add("--port", type=_whole(0, 65535), default=5006, help="default: 5006; 0 takes any free port")
    add(
        "--address",
        default="127.0.0.1",
        help="the address to listen on (default: 127.0.0.1, which is this computer alone)",
    )
    add(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="a further name by which visitors reach this server; may be repeated",
    )
    add(
        "--processes",
        type=_whole(1, 64),
        default=1,
        metavar="N",
        help="for a full room, one per core (default: 1); more than one needs Linux",
    )
    add(
        "--time-limit",
        type=_whole(1, 86400),
        metavar="SECONDS",
        help="how long a map, a curve or any other long job may run (default: 120)",
    )
    add(
        "--integrand",
        action="append",
        default=[],
        metavar="FILE.py:NAME",
        help="run this file, and add its function NAME to the menu as an a(x); may be repeated",
    )
    add(
        "--rule",
        action="append",
        default=[],
        metavar="FILE.py:NAME",
        help="add NAME, a function from n to nodes and weights, to the methods; may be repeated",
    )
    add("--lessons", metavar="DIR", help="a folder of your own lessons, to add to the menu")
    add(
        "--check-lessons",
        metavar="DIR",
        help="play every step of the lessons in this folder, list their faults, and serve nothing",
    )
    add(
        "--publish",
        metavar="FILE.html|DIR",
        help="write one view as a web page, or every lesson as a site, and serve nothing",
    )
    add("--link", metavar="QUERY", help="with --publish FILE.html: the view's link, or its query")
    add(
        "--sliders",
        metavar="KEY,KEY",
        help="with --publish FILE.html: the one or two sliders that stay live, such as nu,n",
    )
    add("--report", metavar="FILE.json", help="before --audit: save its report for a program too")
    add("--open", action="store_true", help="before --audit: then serve the app on the worst call")
    add(
        "--audit",
        metavar="SCRIPT [ARGS...]",
        help="run a script, or -m MODULE, and report its wrong calls of quad; this comes last",
    )
    add("--no-browser", action="store_true", help="do not open the app in a browser")
    add("--version", action="version", version=f"chiquad {_version()}")
    return parser


def _serve(options: argparse.Namespace, queries: list[str]) -> None:
    """`queries` holds the link's query for each of the user's functions."""
    from .server import launch

    def ready(url: str) -> None:
        print(f"chiquad is at {url} (Ctrl+C stops it)", flush=True)
        pages = [f"{url}?{query}" for query in queries]
        for page in pages:
            print(f"  {page}", flush=True)
        if not options.no_browser:
            first = pages[0] if pages else url
            threading.Thread(target=webbrowser.open, args=[first], daemon=True).start()

    try:
        launch.serve(options.address, options.port, options.allow_origin, options.processes, ready)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        place = f"{options.address}, port {options.port}"
        sys.exit(f"chiquad: cannot listen on {place}: {reason}. Try another --port or --address.")


def _audit(options: argparse.Namespace, command: list[str]) -> int:
    from . import auditing

    report, status = auditing.audit_program(command, options.report, options.open)
    if options.open and (views := auditing.offer_faults(report)):
        from .state import links

        with suppress(KeyboardInterrupt):
            _serve(options, [links.encoded(view) for view in views])
    return status


def _run(options: argparse.Namespace) -> int:
    # These imports take a second, which --help should not.
    from .work.calls import start_method
    from .work.workers import POOL, Caller

    if options.processes > 1 and start_method() != "fork":
        print("chiquad: one process will serve, since it is not safe to fork here", file=sys.stderr)
        options.processes = 1
    Caller.time_limit = options.time_limit or Caller.time_limit
    if options.processes == 1 or options.integrand or options.rule:
        POOL.start()  # the workers load their libraries while the server loads its own

    from .lessons import library
    from .server import offering
    from .state import links

    own = offering.offer_files(options.integrand, options.rule)
    if options.lessons is not None:
        library.use_folder(options.lessons)
    if options.check_lessons is not None:
        from .lessons import checking

        return checking.check_folder(options.check_lessons)
    if options.publish is not None:
        from .publishing.command import publish

        return publish(options.publish, options.link, options.sliders)
    rules = [each for each in own if each.role == "rule"]
    firsts = [offering.first_settings(each) for each in own if each.role == "integrand"] or [{}]
    settings = [first | offering.rule_settings(rules, first) for first in firsts]
    _serve(options, [links.encoded(each) for each in settings if each])
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    given = list(sys.argv[1:] if arguments is None else arguments)
    # All that follows --audit is the program's own, and may look like our flags.
    ours = given.index("--audit") if "--audit" in given else len(given)
    options, program = parser.parse_args(given[:ours]), given[ours + 1 :]
    if options.audit or (ours < len(given) and program in ([], ["-m"])):
        parser.error("write --audit SCRIPT [ARGS...] or --audit -m MODULE [ARGS...]")
    if not program and (options.report or options.open):
        parser.error("--report and --open go before --audit SCRIPT")
    others = options.publish, options.check_lessons, options.lessons, options.time_limit
    if program and any((*others, options.integrand, options.rule, options.processes > 1)):
        parser.error("--audit goes only with --report, --open, and the flags of the address")
    if options.publish is None and (options.link, options.sliders) != (None, None):
        parser.error("--link and --sliders need --publish FILE.html")
    if options.publish is not None and options.check_lessons is not None:
        parser.error("give --publish or --check-lessons, and not both")
    try:
        return _audit(options, program) if program else _run(options)
    except ValueError as error:
        sys.exit(f"chiquad: {error}")
    except KeyboardInterrupt:
        serving = options.check_lessons is None and options.publish is None
        return 0 if serving else 130  # as a shell reports Ctrl-C
