"""Timing, and a report that remembers whether a target was missed."""

import time
import tracemalloc

import numpy as np


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*works, rounds=5):
    """The median seconds of each. They take turns, so a busy machine slows them alike."""
    return np.median([[seconds(work) for work in works] for _ in range(rounds)], axis=0)


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


class Report:
    missed = False

    def line(self, name, figure, least=-np.inf, most=np.inf, note=""):
        met = least <= figure <= most
        self.missed |= not met
        target = f"≥ {least:g}" if least > -np.inf else f"≤ {most:g}" if most < np.inf else ""
        print(f"{name:58} {figure:8.4g}  {target:8} {'' if met else 'MISSED '}{note}", flush=True)
