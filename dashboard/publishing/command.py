"""`chiquad --publish`."""

import re
import sys
from functools import partial
from pathlib import Path

from ..lessons import settings
from .site import write_site
from .view import write_view


class _Progress:
    """It prints each further tenth that is done."""

    def __init__(self) -> None:
        self._tenths = -1

    def __call__(self, share: float) -> None:
        if int(10 * share) > self._tenths:
            self._tenths = int(10 * share)
            print(f"Recording: {10 * self._tenths}%", file=sys.stderr, flush=True)


def publish(target: str, link: str | None, sliders: str | None) -> int:
    """A target that ends in .html is one view, and any other a folder for the lessons."""
    path = Path(target).expanduser()
    if path.suffix.lower() in (".html", ".htm"):
        keys = [settings.setting_key(key) for key in re.findall(r"[^,\s]+", sliders or "")]
        query = re.sub(r"^[^=?]*\?", "", link or "")  # a whole link may be pasted
        written = write_view(path, query, keys, _Progress())
        print(f"Wrote {written}, of {written.stat().st_size / 1e6:.1f} MB.")
    elif link is not None or sliders is not None:
        raise ValueError(f"--link and --sliders need a file that ends in .html, not {target!r}")
    elif path.exists() and not path.is_dir():
        raise ValueError(f"{path} is not a folder, and its name does not end in .html")
    else:
        index = write_site(path, partial(print, file=sys.stderr, flush=True))
        print(f"Wrote the lessons. Upload the folder, and link to {index}.")
    return 0
