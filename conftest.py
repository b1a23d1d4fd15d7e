"""Settings for the tests and for the kernels that nbval starts."""

import os
from importlib.util import find_spec

import pytest
from hypothesis import settings

# Whether a bar appears depends on the machine's speed, and nbval would see it as output.
os.environ["EMLIB_PROGRESS"] = "0"
# The tests run side by side already.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

pytest.register_assert_rewrite("tests.models.contract", "tests.views.driving")

# They import nbgrader, which only `.ci/installs marks` has.
if not find_spec("nbgrader"):
    collect_ignore = [f"emlib/_course/homework/{name}.py" for name in ("gradebook", "grading")]


#: What --quick leaves out: all that starts a browser, a kernel or a cluster, or runs a chapter.
SLOW = (
    "notebooks/",
    "tests/browser/",
    "tests/course/test_environment.py",
    "tests/course/test_pdf.py",
    "tests/course/test_publish.py",
    "tests/course/test_rehearsal.py",
    "tests/exercises/test_old_copy.py",
    "tests/homework/test_marks.py",
    "tests/notebooks/test_docs.py",
    "tests/notebooks/test_running.py",
    "tests/notebooks/test_the_checks_can_fail.py",
    "tests/problems/test_building.py",
    "tests/test_shards.py",
)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="no browser, kernel or cluster")
    parser.addoption("--sweep", action="store_true", help="only every page, deck and PDF")


def pytest_collection_modifyitems(config, items):
    def wanted(item):
        if config.getoption("quick") and item.nodeid.startswith(SLOW):
            return False
        return bool(item.get_closest_marker("sweep")) == config.getoption("sweep")

    config.hook.pytest_deselected(items=[item for item in items if not wanted(item)])
    items[:] = filter(wanted, items)
