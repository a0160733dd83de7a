"""The entry point of `panel serve dashboard`. It runs once for each visitor."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))  # for a clone that is not installed

from dashboard.server.app import serve_visitor

serve_visitor()
