"""The `chiquad` command, but Diagnose never finishes at n = 77, and kills its worker at n = 78.

Like many a user's script it has no guard on `__main__`, so a worker must not import it.
"""

import os
import signal
import sys
import time

from chiquad.dashboard.cli import main
from chiquad.dashboard.pages import PAGES
from chiquad.dashboard.work.workers import in_every_worker


def spoil_diagnose():
    compute = PAGES["diagnose"].compute

    def spoilt(state):
        if state["n"] == 78:
            os.kill(os.getpid(), signal.SIGKILL)
        if state["n"] == 77:
            print("endless work in process", os.getpid(), flush=True)
        while state["n"] == 77:
            time.sleep(0.01)
        return compute(state)

    PAGES["diagnose"].compute = staticmethod(spoilt)
    PAGES["diagnose"].quick = staticmethod(lambda state: False)


print("the script began", flush=True)
spoil_diagnose()
in_every_worker(spoil_diagnose)
sys.exit(main())
