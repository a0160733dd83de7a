"""`chiquad --audit`: running a program as `python` would, and putting its faults in the app."""

import os
import runpy
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from chiquad.core.diagnosis.auditing import Report, watching

_INTERRUPTED = 130  # as a shell reports Ctrl-C


def audit_program(command: list[str], file: str | None, copies: bool) -> tuple[Report, int]:
    """Run SCRIPT or -m MODULE with its arguments, and report. Returns the exit status too.

    With `copies`, each fault keeps a copy of its f, for `offer_faults`.
    """
    if command[0] != "-m" and not Path(command[0]).is_file():
        raise ValueError(f"there is no script {command[0]!r} to audit")
    saved = Path(file).resolve() if file else None  # the program may change the folder
    if saved and (saved.is_dir() or not saved.parent.is_dir()):
        raise ValueError(
            f"the report cannot be saved as {file!r}: name a file in a folder that exists"
        )
    if saved and saved.suffix != ".json":
        raise ValueError(f"the report's name must end in .json, which {file!r} does not")
    report, errors, process = Report(), sys.stderr, os.getpid()
    with watching(report, _copier() if copies else None):
        status = _status_of(command)
    if os.getpid() != process:  # a fork of the program's has come to its end
        sys.exit(status)
    with suppress(OSError, ValueError):  # the program may have closed it
        sys.stdout.flush()
    print(report, file=errors)
    if saved:
        saved.write_text(report.as_json() + "\n", encoding="utf-8")
    return report, 1 if report.wrong else status


def _status_of(command: list[str]) -> int:
    try:
        if command[0] == "-m":
            sys.argv, sys.path[0] = command[1:], str(Path.cwd())
            runpy.run_module(command[1], run_name="__main__", alter_sys=True)
        else:
            sys.argv, sys.path[0] = command, str(Path(command[0]).resolve().parent)
            # Python makes __file__ absolute and leaves argv[0] as typed, which runpy cannot do.
            sys.modules["__main__"] = script = ModuleType("__main__")
            script.__file__ = path = str(Path(command[0]).absolute())
            exec(compile(Path(path).read_bytes(), path, "exec"), vars(script))
    except SystemExit as stop:
        if stop.code is None or isinstance(stop.code, int):
            return stop.code or 0
        print(stop.code, file=sys.stderr)
        return 1
    except BaseException as error:
        steps = error.__traceback__
        while steps and steps.tb_frame.f_globals.get("__name__") in (__name__, "runpy"):
            steps = steps.tb_next
        traceback.print_exception(type(error), error, steps)
        return _INTERRUPTED if isinstance(error, KeyboardInterrupt) else 1
    return 0


def _copier() -> Callable[[Any], Any]:
    from .functions.own import from_callable

    def copy(f: Any) -> Any:
        try:
            return from_callable(f, ())
        except ValueError as refusal:
            return str(refusal)

    return copy


def offer_faults(report: Report) -> list[dict[str, Any]]:
    """Put each fault's f in the menu, and return the settings that show its call, worst first."""
    from .functions.own import free_name
    from .server.offering import offer
    from .state import offered

    views = []
    for fault in report.faults:
        if isinstance(fault.copy, str):
            print(f"chiquad: {fault.place} cannot be shown: {fault.copy}", file=sys.stderr)
            continue
        file, _, line = fault.place.rpartition(":")
        stem = "".join(letter if letter.isalnum() else "_" for letter in Path(file).stem)
        name = free_name([f"{stem}-line-{line}"], offered.names_in_menu())
        offer(replace(fault.copy, name=name, summary=f"The f that quad is given at {fault.place}."))
        offered.CALLS[name] = {
            "dist.lower": min(fault.limits),
            "dist.upper": max(fault.limits),
            "quad.epsabs": fault.options["epsabs"],
            "quad.epsrel": fault.options["epsrel"],
            "quad.limit": fault.options["limit"],
        }
        first = {"page": "diagnose", "dist": "interval", "integrand": name, "method": "quad"}
        views.append(first | offered.CALLS[name])
    return views
