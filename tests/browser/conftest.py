import os

import pytest

from tests.browser.harness import LIGHT_CHROMIUM, Visit, chromium


@pytest.fixture(scope="package")
def browser():
    """It closes with this package, since Playwright holds the thread's event loop until then."""
    if not LIGHT_CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    with chromium(LIGHT_CHROMIUM) as running:
        yield running


@pytest.fixture
def visit_at(browser):
    """Opens tabs. A console error or a request to another host fails the test."""
    visits = []

    def visit(url, query="", **options):
        visits.append(Visit(browser, url, **options))
        return visits[-1].open(query)

    yield visit
    for each in visits:
        each.context.close()
    assert not [complaint for each in visits for complaint in each.complaints]


@pytest.fixture
def visit(server, visit_at):
    return lambda query="", **options: visit_at(server.url, query, **options)
