import os
import shutil
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parents[1]

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def outside_data():
    """Other people's files, which are read in place and never committed."""
    folder = Path(os.environ.get("POPDYN_OUTSIDE_DATA", ROOT.parent / "shared" / "outside-data"))
    if not folder.is_dir():
        pytest.skip("the outside data are not on this machine (set POPDYN_OUTSIDE_DATA)")
    return folder


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium from PATH, driven by Playwright."""
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("browser test: no Chromium on PATH")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield chromium
        chromium.close()
