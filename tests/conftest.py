import os

import pytest

from tests.browser.harness import panel_serve


def pytest_configure():
    """Each core has a process of tests, which inherits this. NumPy's threads would only compete."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)  # before -m chooses by the marks
def pytest_collection_modifyitems(config, items):
    """A test in a browser takes seconds, so it is slow unless it is in test_page.py."""
    for item in items:
        if item.path.parent.name == "browser" and item.path.name != "test_page.py":
            item.add_marker("slow")
    if os.environ.get("CI") or config.option.markexpr:
        return
    slow = [item for item in items if item.get_closest_marker("slow")]
    config.hook.pytest_deselected(items=slow)
    items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.fixture(scope="session")
def _shared_server():
    with panel_serve() as running:
        yield running


@pytest.fixture
def server(_shared_server):
    """`panel serve dashboard` on loopback. A test fails if it makes the server log an error."""
    start = _shared_server.log.stat().st_size
    yield _shared_server
    log = _shared_server.log.read_bytes()[start:].decode()
    assert "Traceback" not in log and "Warning" not in log, log[-4000:]
