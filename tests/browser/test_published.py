"""Published pages, opened from a disk, in an iframe and from a plain file server."""

import base64
import contextlib
import functools
import gzip
import http.server
import re
import shutil
import subprocess
import sys
import threading
from urllib.parse import parse_qsl, urlsplit

import pytest

from chiquad.dashboard.lessons import library
from chiquad.dashboard.publishing import command, site, view
from chiquad.dashboard.publishing.recording import Budget
from chiquad.dashboard.state import offered
from chiquad.dashboard.work.workers import POOL
from tests.browser.harness import Visit
from tests.dashboard.test_lesson_files import GOOD
from tests.tables import ROOT

SETTLED = """() => document.body.ariaBusy == "false"
    && !document.querySelector("[data-latex]:empty")
    && Bokeh.index.roots.every((view) => view.has_finished())"""
MARKUP = "</script><img src=x onerror=alert(1)>"

NOTE_THE_ADDRESS = """const replace = history.replaceState.bind(history)
history.replaceState = (...all) => (window.triedAddress = all[2], replace(...all))"""


class PublishedVisit(Visit):
    def settle(self):
        for _ in range(2):
            self.page.wait_for_function(SETTLED)
            self.page.evaluate("new Promise((r) => requestAnimationFrame(() => setTimeout(r)))")
        return self


@pytest.fixture
def open_published(browser):
    tabs = []

    def opened(url, query="", **options):
        tabs.append(PublishedVisit(browser, url, **options))
        return tabs[-1].open(query)

    yield opened
    for tab in tabs:
        tab.context.close()
    assert not [complaint for tab in tabs for complaint in tab.complaints]


@pytest.fixture(autouse=True)
def _few_stops(monkeypatch):
    monkeypatch.setattr(view, "EFFORT", 240)


def write_site(folder, report=print):
    """With the fewest stops."""
    return site.write_site(folder, report, Budget(effort=1, size=1))


@contextlib.contextmanager
def file_server(folder):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    handler = functools.partial(Quiet, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def unpacked(path):
    """All that a file holds but the libraries, as text."""
    packs = re.findall(r'\["([\w-]+)"\] = "([^"]*)"', path.read_text(encoding="utf-8"))
    data = [base64.b64decode(text) for name, text in packs if name != "libraries"]
    return " ".join(gzip.decompress(each).decode() for each in data)


def background(tab, name):
    script = "(n) => [...Bokeh.index.all_views()].find((v) => v.model.name == n).model"
    return tab.page.evaluate(f"(name) => ({script})(name).background_fill_color", name)


def test_a_view_replays_the_apps_own_numbers_and_plots(tmp_path, open_published, visit):
    command.publish(str(tmp_path / "view.html"), "http://a.test/dashboard?alpha=0.1", "ν, n")
    tab = open_published((tmp_path / "view.html").as_uri())
    assert "This is a recording" in tab.text("#recorded") and "of its 255" in tab.text("#recorded")
    live = tab.page.locator("#sidebar :is(input, select):enabled")
    assert set(live.evaluate_all("(all) => all.map((e) => e.dataset.key)")) == {"nu", "n"}
    assert tab.page.locator("main :is([data-set], [data-save], [data-zoom])").count() == 0
    tab.press("nu", "End").press("n", "Home").click("Dark theme")
    nu, n = (tab.page.input_value(f"#box-{key}") for key in ("nu", "n"))
    assert (nu, n) != ("2", "33")
    app = visit(f"alpha=0.1&nu={nu}&n={n}&theme=dark")
    for name in ("weight", "nodes", "convergence"):
        assert repr(tab.drawn(name)) == repr(app.drawn(name))
        assert background(tab, name) == background(app, name)
    for method in ("trapezoid", "laguerre"):
        row = f"tr[data-method={method}]"
        assert tab.text(row).strip() in app.text(row)
    assert tab.type("n", "32").page.input_value("#box-n") == "33"
    assert "32 was not recorded" in tab.text("#unrecorded")
    assert tab.press("n", "Home").page.locator("#unrecorded").count() == 0
    tab.click("Licences")
    for holder in ("Bokeh Contributors", "The MathJax Consortium", "Apache License", "idiomorph"):
        assert holder in tab.text("#licences")
        assert holder in (tmp_path / "view.html").read_text(encoding="utf-8")


def test_a_box_reads_numbers_as_the_app_does(tmp_path, open_published):
    command.publish(str(tmp_path / "view.html"), "", "alpha")
    tab = open_published((tmp_path / "view.html").as_uri())
    for text in ("0,05", "5%", "1/20", "5e-2"):
        assert (
            tab.press("alpha", "Home").type("alpha", text).page.input_value("#box-alpha") == "0.05"
        )
        assert tab.page.locator("#unrecorded").count() == 0
    last = tab.press("alpha", "End").page.input_value("#box-alpha")
    for text in ("1,000", "0.05x", "half"):
        assert tab.type("alpha", text).page.input_value("#box-alpha") == last
        assert text in tab.text("#unrecorded")


@pytest.mark.parametrize(
    "frame",
    ['src="view.html"', 'src="view.html" sandbox="allow-scripts"'],
    ids=["plain", "sandbox"],
)
def test_a_view_works_in_an_iframe(tmp_path, browser, frame):
    command.publish(str(tmp_path / "view.html"), "page=diagnose", None)
    (tmp_path / "course.html").write_text(f'<iframe {frame} width="1200" height="800"></iframe>')
    with file_server(tmp_path) as url:
        tab = Visit(browser, url)
        tab.page.add_init_script(NOTE_THE_ADDRESS)
        tab.page.goto(f"{url}/course.html")
        inner = tab.page.frame_locator("iframe")
        inner.locator(".verdict").get_by_text("2.0e-03").first.wait_for()
        inner.locator("[type=range][data-key=n]").press("Home")
        inner.locator(".verdict").get_by_text("2.0e-03").first.wait_for(state="detached")
        tab.page.frames[1].wait_for_function("() => /[?&]n=(?!33)/.test(window.triedAddress)")
        tab.context.close()
    assert [each for each in tab.complaints if "404" not in each] == []  # the course has no icon


def test_a_users_function_leaves_its_numbers_and_no_code_or_path(tmp_path, open_published):
    source = f'''def mine(x, k=2.0):
    """{MARKUP}"""
    if k != 2:
        raise RuntimeError("too far")  # the secret recipe
    return k * x * x
'''
    (tmp_path / "private_file.py").write_text(source, encoding="utf-8")
    script = (
        "from chiquad.dashboard.publishing import view; view.EFFORT = 1; "
        "from chiquad.dashboard.cli import main; main()"
    )
    flags = ["--integrand", f"{tmp_path}/private_file.py:mine", "--publish", tmp_path / "v.html"]
    flags += ["--link", "integrand=mine", "--sliders", "let.k"]
    subprocess.run([sys.executable, "-c", script, *flags], check=True, cwd=ROOT)
    held = unpacked(tmp_path / "v.html") + (tmp_path / "v.html").read_text(encoding="utf-8")
    assert "too far" in held
    assert not re.search(f"private_file|secret recipe|{tmp_path}|{ROOT}", held)
    tab = open_published((tmp_path / "v.html").as_uri())
    assert "2.000000000" in tab.text("tr[data-method=gauss-chi]")  # E 2X² = 2
    assert MARKUP in tab.text("#sidebar") and tab.page.locator("img").count() == 0


@pytest.fixture
def own_lessons(tmp_path, monkeypatch):
    # A user's code makes every lesson new, and an earlier `show` in this process leaves some.
    monkeypatch.setattr(offered, "FUNCTIONS", {})
    monkeypatch.setattr(offered, "RULES", {})
    monkeypatch.setenv(library.OWN_FOLDER, "")
    (tmp_path / "own").mkdir()
    (tmp_path / "own/mine.md").write_text(GOOD.replace("Mine", MARKUP), encoding="utf-8")
    library.use_folder(tmp_path / "own")
    (tmp_path / "package").mkdir()
    shutil.copy(library.FOLDER / "3-aliasing.md", tmp_path / "package")
    monkeypatch.setattr(library, "FOLDER", tmp_path / "package")


def test_a_site_runs_by_pagedown_under_any_path(tmp_path, own_lessons, open_published):
    write_site(tmp_path / "a course/week 3")
    with file_server(tmp_path) as url:
        tab = open_published(f"{url}/a course/week 3/lesson.html", "lesson=mine")
        tab.click("Projector")
        assert "What is the error at n = 33?" in tab.text(".lesson") and MARKUP in tab.text(
            ".lesson"
        )
        seen = []
        for _ in range(5):
            tab.page.keyboard.press("PageDown")
            seen.append(tab.settle().text(".lesson"))
            assert tab.page.locator("#stage canvas:visible").count() and tab.overflow() == [0, 0]
        assert ["Why:" in text for text in seen] == [True, False, True, False, True]
        assert "2.0e-03" in seen[0] and "Aliasing" in seen[1]
        before = tab.drawn("spectrum")
        assert tab.press("n", "End").press("frequency", "Home").drawn("spectrum") != before
        assert tab.click("Restore this step").drawn("spectrum") == before
        tab.page.keyboard.press("g")
        assert "alias" in tab.text("#menu-glossary")
        tab.page.keyboard.press("Escape")
        tab.page.wait_for_url("**step=2&answer=1&frequency=25&n=33*")
        assert dict(parse_qsl(urlsplit(tab.page.url).query))["lesson"] == "aliasing"
        tab.page.reload()
        assert tab.settle().text(".lesson") == seen[-1]
        tab.page.click("#index")
        tab.page.get_by_role("link", name=MARKUP).click()
        assert "n = 33?" in tab.settle().text(".lesson")


def test_a_phone_is_told_what_is_recorded_and_what_is_not(tmp_path, own_lessons, open_published):
    write_site(tmp_path / "site")
    url = (tmp_path / "site/lesson.html").as_uri()
    tab = open_published(url, "lesson=aliasing&step=9&nu=7", size=(390, 800), color_scheme="dark")
    assert tab.page.locator("#recorded").is_visible()
    assert re.search("no step 9.*cannot change nu", tab.text("#unrecorded"))
    assert "12 was not recorded" in tab.type("n", "12").text("#unrecorded")
    assert "no lesson “absent”" in tab.open("lesson=absent").text("#unrecorded")
    assert "n = 33?" in tab.text(".lesson")
    tab.click("Lessons").page.get_by_role("button", name="Aliasing").click()
    assert "Halve the step" in tab.settle().text(".lesson")


def test_a_site_repeats_itself_and_redoes_only_what_changed(tmp_path, own_lessons):
    def published(folder):
        lines = []
        write_site(tmp_path / folder, lines.append)
        return {path.name: path.read_bytes() for path in (tmp_path / folder).iterdir()}, lines

    first, _ = published("one")
    POOL.stop()  # so that the second has processes of its own, with other hashes and ids
    assert published("two")[0] == first
    assert published("one") == (first, ["Lessons to record: 0. Unchanged: 2."])
    (tmp_path / "own/mine.md").write_text(GOOD + GOOD.partition("summary.")[2], encoding="utf-8")
    edited, lines = published("one")
    assert lines == ["Lessons to record: 1. Unchanged: 1.", "Recorded 1 of 1: mine"]
    assert len(edited) == len(first) and len(edited.keys() - first.keys()) == 1
    assert all(first.get(name, data) == data for name, data in edited.items() if ".js" in name)


def test_a_view_of_pictures_repeats_itself(tmp_path):
    for name in ("one.html", "two.html"):
        command.publish(str(tmp_path / name), "page=diagnose&map=1", "n")
    assert (tmp_path / "one.html").read_bytes() == (tmp_path / "two.html").read_bytes()


def test_share_saves_a_web_page(visit, open_published, tmp_path):
    app = visit("page=refine").click("Share").click("Web page")
    boxes = app.page.locator("#fetched input")
    boxes.first.uncheck()
    app.page.locator("#fetched input[value=tol]").check()
    with app.page.expect_download(timeout=120_000) as download:
        app.page.click("#record-page")
    download.value.save_as(tmp_path / "saved.html")
    assert (tmp_path / "saved.html").stat().st_size < 5e6
    tab = open_published((tmp_path / "saved.html").as_uri())
    assert tab.page.locator("[type=range]").count() == 1
    assert repr(tab.drawn("cost")) == repr(app.drawn("cost"))


def test_no_file_of_anyone_elses_is_overwritten(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(library, "FOLDER", tmp_path_factory.mktemp("no lessons"))
    (tmp_path / "index.html").write_text("My course")
    with pytest.raises(ValueError, match=r"index\.html is there already"):
        write_site(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["index.html"]
    for _ in range(2):  # its own may be written again, until they are edited
        index = write_site(tmp_path / "site")
    index.write_bytes(index.read_bytes().replace(b"quadrature", b"my course"))
    with pytest.raises(ValueError, match="has been edited"):
        write_site(tmp_path / "site")


@pytest.mark.parametrize(
    ("target", "link", "sliders", "words"),
    [
        ("v.html", "nu=-1", None, "nu must be"),
        ("v.html", "", "rho", "'rho'"),
        ("v.html", "", "nu,n,eps", "at most two"),
        ("folder", "nu=3", None, "ends in .html"),
    ],
)
def test_a_bad_request_is_named_and_writes_nothing(tmp_path, target, link, sliders, words):
    with pytest.raises(ValueError, match=words):
        command.publish(str(tmp_path / target), link, sliders)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "link",
    [
        "view=x",
        "view=plane",
        "view=tailor",
        "maps=1",
        "dist=interval",
        "dist=normal&digits=30",
        "page=diagnose&method=quad",
        "page=diagnose&map=1",
        "page=applications",
        "page=applications&application=dunnett",
        "page=paper",
    ],
)
def test_every_view_can_be_published(tmp_path, open_published, link):
    command.publish(str(tmp_path / "view.html"), link, None)
    tab = open_published((tmp_path / "view.html").as_uri())
    assert (
        tab.page.locator("#stage canvas").count() and not tab.page.locator(".alert:visible").count()
    )
