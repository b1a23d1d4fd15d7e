import os

import pytest

from tests.browser import hands, lab


@pytest.fixture(scope="module")
def browser():
    if not lab.find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(lab.NO_BROWSER)
    with lab.chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    if not hands.find_firefox():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No Firefox on PATH.")
    with hands.firefox(tmp_path_factory.mktemp("firefox")) as hand:
        yield hand


@pytest.fixture(params=["chromium", "firefox"])
def hand(request):
    """Runs a test in each browser. No test sees the `localStorage` that another left."""
    if request.param == "chromium":
        with request.getfixturevalue("browser").new_context(viewport=hands.WINDOW) as context:
            yield hands.InChromium(context.new_page())
    else:
        yield (hand := request.getfixturevalue("firefox"))
        hand.js("location.protocol !== 'about:' && localStorage.clear()")
        hand.go("about:blank")


@pytest.fixture(scope="module")
def lab_folder(tmp_path_factory):
    return lab.copy_of_the_course(tmp_path_factory.mktemp("lab"))


@pytest.fixture(scope="module")
def lab_url(browser, lab_folder):
    with lab.jupyterlab(lab_folder, lab_folder.parent) as url:
        yield url
