"""A few real runs that all the report's tests share, and a browser to open their pages in."""

import itertools
import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import shapely

from crustmag._base.bundle import RESOURCES

NAMES = SimpleNamespace(
    markup='<b>Bouclier</b> "Réguibat" </script> & d\'Aïr: $HOME #1. a=b',
    formula="=1+1",
    polar="Pôle Sud",
    island="Île fixe",
)
EDITS = {
    NAMES.markup: (shapely.box(-12, 14, 8, 28), {"class": "archean", "rocks": "basalt; granite"}),
    NAMES.formula: (shapely.box(60, 15, 85, 35), {"class": "phanerozoic", "basement": "archean"}),
    NAMES.polar: (shapely.box(60, -86, 120, -72), {"class": "arc"}),
    NAMES.island: (shapely.box(-60, 65, -30, 80), {"vis": 2.5}),
}
_VISITS = itertools.count()
CONFIG = "grid.resolution: 1\ndegrees.max: 45\nrocks: rocks.csv\nfit: {by: class}\nfactors: 0.5\n"


@pytest.fixture(scope="session")
def names():
    return NAMES


@pytest.fixture(scope="session")
def command(tmp_path_factory):
    """Runs crustmag in a folder, with an empty download cache."""
    environment = os.environ | {"CRUSTMAG_DATA": str(tmp_path_factory.mktemp("no-downloads"))}

    def run(folder, *arguments):
        words = [sys.executable, "-m", "crustmag", *map(str, arguments)]
        done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    return run


@pytest.fixture(scope="session")
def refined(shared_folder, command):
    """A project whose `results` hold the iterations "initial", "<i>edited</i>" and "fit"."""
    return shared_folder("refined", lambda folder: refine(folder, command))


def refine(folder, command):
    rocks = (RESOURCES / "rocks.csv").read_text(encoding="utf-8")
    (folder / "rocks.csv").write_text(rocks, encoding="utf-8")
    (folder / "config.yaml").write_text(CONFIG)
    command(folder, "run", "--name", "initial")

    lines = [line for line in rocks.splitlines() if not line.startswith("granite,")]
    lines.append("granite,0.004" + "," * (lines[0].count(",") - 1))
    (folder / "rocks.csv").write_text("\n".join(lines), encoding="utf-8")
    features = [
        {"type": "Feature", "geometry": box.__geo_interface__, "properties": {"name": name} | said}
        for name, (box, said) in EDITS.items()
    ]
    collection = {"type": "FeatureCollection", "features": features}
    (folder / "edits.geojson").write_text(json.dumps(collection))
    more = "edits: edits.geojson\nlower_crust.archean: 1.3\nmultipliers: {=1+1: 1.5}\n"
    (folder / "config.yaml").write_text(CONFIG + more)
    command(folder, "run", "--name", "<i>edited</i>", "--note", "<img src=x> Four edits")
    command(folder, "fit")


@pytest.fixture(scope="session")
def ready_grid(refined, shared_folder, command):
    """The initial VIS as a ready grid, scored higher up over fewer degrees, with a mixed sweep."""
    settings = {
        "vis": "results/iterations/initial/vis.nc",
        "grid.resolution": 1,
        "degrees": {"min": 18, "max": 40},
        "scoring.altitude_km": 450,
        "sweep": {"scale": [0.6, 0, 0.2, 0.4], "grid.method": ["area", "centre"]},
    }

    def run(_):
        (refined / "ready.yaml").write_text(json.dumps(settings))
        command(refined, "run", "ready.yaml", "--out", "ready")

    shared_folder("ready", run)
    return refined / "ready"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs chromium on PATH: apt-get install chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def tab(browser):
    """Tests take turns in one tab, where a page loads three times as fast as in a new one."""
    return browser.new_context(offline=True).new_page()


@pytest.fixture
def open_page(browser, tab):
    """Opens a page from disk. The test fails if that logs an error or asks for anything else."""
    opened, faults = [], []

    def open_page(path, width=1366, height=900, served_from=None, **options):
        """`served_from` is the root folder of a mock web server."""
        page, url = tab, path.as_uri()
        if options or opened:
            page = browser.new_context(offline=True, **options).new_page()
            stack.callback(page.context.close)
        opened.append(page)
        if served_from:
            url = url.replace(served_from.as_uri(), "http://localhost")
            page.route("**/*", lambda route: route.fulfill(path=path))
            stack.callback(page.unroute, "**/*")
        own = (url, "data:", "blob:")
        for event, listener in {
            "pageerror": lambda error: faults.append(error),
            "console": lambda said: said.type in ("error", "warning") and faults.append(said),
            "request": lambda asked: asked.url.startswith(own) or faults.append(asked.url),
        }.items():
            page.on(event, listener)
            stack.callback(page.remove_listener, event, listener)
        page.set_default_timeout(60_000)
        page.set_viewport_size({"width": width, "height": height})
        page.mouse.move(0, 0)
        page.goto(f"{url}?{next(_VISITS)}")  # A reload would restore the last test's scrolling.
        page.wait_for_selector("body[data-ready]")
        return page

    with ExitStack() as stack:
        yield open_page
    assert not faults
