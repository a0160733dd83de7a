"""The `chiquad` command, but Diagnose never finishes at n = 77, and kills its worker at n = 78.

Like many a user's script it has no guard on `__main__`, so a worker must not import it.
"""

import os
import signal
import sys

from dashboard.cli import main
from dashboard.pages import PAGES
from dashboard.work.calls import is_worker
from dashboard.work.workers import in_every_worker


def spoil_diagnose():
    compute = PAGES["diagnose"].compute

    def spoilt(state):
        while state["n"] in (77, 78):
            if state["n"] == 78 and is_worker():
                os.kill(os.getpid(), signal.SIGKILL)
        return compute(state)

    PAGES["diagnose"].compute = staticmethod(spoilt)


print("the script began", flush=True)
spoil_diagnose()
in_every_worker(spoil_diagnose)
sys.exit(main())
