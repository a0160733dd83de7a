"""What a published file holds, and writing one. No file of anyone else's is overwritten."""

import base64
import gzip
import hashlib
import json
import os
import re
from functools import cache
from pathlib import Path
from typing import Any

from bokeh.resources import Resources
from markupsafe import Markup

from ..files import asset
from ..server.app import template
from ..ui.bridge import Bridge
from ..ui.markup import joined, tag
from ..ui.theme import THEMED_INKS, Look
from .recording import LOOKS

_SEAL = re.compile(rb"(?:<!--|/\*) Written by chiquad, SHA-256 (\w{64}) (?:-->|\*/)\n\Z")


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def pack(name: str, text: str) -> str:
    """A script that hands this text to replay.js. In base 64, no text can end the script."""
    packed = base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
    return f'(window.chiquadPacks ??= {{}})["{name}"] = "{packed}";\n'


@cache
def _scripts() -> list[str]:
    return Resources(mode="inline", components=["bokeh", "bokeh-mathjax"]).js_raw


def libraries() -> str:
    return json.dumps(_scripts())


def _licences() -> Markup:
    """In plain text, since the libraries' own notices are compressed with them."""
    heading = _scripts()[0].partition("/*!")[2].partition("*/")[0]
    notices = {
        "Bokeh": re.sub(r"(?m)^ \* ?", "", heading),
        "MathJax": asset("vendor/mathjax.LICENSE.txt"),
        "idiomorph": asset("vendor/idiomorph.LICENSE.txt"),
    }
    parts = [joined(tag("h2", name), tag("pre", text.strip())) for name, text in notices.items()]
    return tag("div", parts, id="licences", class_="menu", popover=True, tabindex=0)


def page(contents: dict[str, Any], packs: str = "") -> str:
    """The app's own frame and scripts, with replay.js in place of the server."""
    inks = {Look().ink(name): Look(dark=True).ink(name) for name in THEMED_INKS}
    text = json.dumps(contents | {"looks": LOOKS, "darkInks": inks})
    scripts = Markup(
        f"{_licences()}\n<script>{packs}{pack('contents', text)}</script>\n"
        f'<script type="module">{Bridge._esm}\n{asset("published/replay.js")}</script>'
    )
    style = Markup(f"<style>{asset('published/replay.css')}</style>")
    return template().render(bokeh_js=style, admission="", plot_script=scripts)


def is_ours(path: Path) -> bool:
    """A file of ours ends with a digest of the rest, so one that has been edited is not ours."""
    try:
        data = path.read_bytes() if path.is_file() and not path.is_symlink() else b""
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None
    seal = _SEAL.search(data)
    return seal is not None and hashlib.sha256(data[: seal.start()]).hexdigest() == seal[1].decode()


def check_free(path: Path) -> None:
    if os.path.lexists(path) and not is_ours(path):
        raise ValueError(
            f"{path} is there already, and chiquad did not write it or it has been edited. "
            "It was left as it is. Move it, or publish to another place"
        )


def write(path: Path, text: str) -> None:
    check_free(path)
    data = f"{text}\n".encode()
    opening, closing = ("/*", "*/") if path.suffix == ".js" else ("<!--", "-->")
    seal = f"{opening} Written by chiquad, SHA-256 {hashlib.sha256(data).hexdigest()} {closing}\n"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data + seal.encode())
    except OSError as error:
        raise ValueError(f"{path} cannot be written: {error.strerror}") from None
