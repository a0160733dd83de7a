"""`chiquad --publish`."""

import re
import sys
from functools import cache, partial
from pathlib import Path

from ..lessons import settings
from .site import write_site
from .view import write_view

_say = partial(print, file=sys.stderr, flush=True)


def publish(target: str, link: str | None, sliders: str | None) -> int:
    """A target that ends in .html is one view, and any other a folder for the lessons."""
    path = Path(target).expanduser()
    if path.suffix.lower() in (".html", ".htm"):
        keys = [settings.setting_key(key) for key in re.findall(r"[^,\s]+", sliders or "")]
        query = re.sub(r"^[^=?]*\?", "", link or "")  # a whole link may be pasted
        tenth = cache(lambda count: _say(f"Recording: {10 * count}%"))  # each is said once
        written = write_view(path, query, keys, lambda share: tenth(int(10 * share)))
        print(f"Wrote {written}, of {written.stat().st_size / 1e6:.1f} MB.")
    elif link is not None or sliders is not None:
        raise ValueError(f"--link and --sliders need a file that ends in .html, not {target!r}")
    elif path.exists() and not path.is_dir():
        raise ValueError(f"{path} is not a folder, and its name does not end in .html")
    else:
        index = write_site(path, _say)
        print(f"Wrote the lessons. Upload the folder, and link to {index}.")
    return 0
