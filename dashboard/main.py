"""The entry point of `panel serve dashboard`. It runs once for each visitor."""

import sys
from pathlib import Path

if (Path(__file__).parent.parent / "chiquad").is_dir():  # a clone, which need not be installed
    sys.path.insert(0, str(Path(__file__).parent.parent))

from chiquad.dashboard.publishing.view import view_page
from chiquad.dashboard.server.app import serve_visitor

serve_visitor(view_page)
