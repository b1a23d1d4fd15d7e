"""The Python examples of the README and the docs run as they stand, each page in a new kernel."""

import pytest

from tests.notebooks.course import FOLDER
from tests.notebooks.released import errors, pages_with_examples


@pytest.mark.parametrize("page", pages_with_examples(FOLDER.parent), ids=lambda page: page.stem)
def test_the_examples_of_a_page_run(page):
    assert errors(page) == []


@pytest.mark.parametrize(
    "code", ["1 / 0", "class Shy:\n    def _repr_html_(self):\n        1 / 0\nShy()"]
)
def test_an_example_that_fails_or_cannot_show_itself_is_reported(tmp_path, code):
    (page := tmp_path / "README.md").write_text(f"```python\n{code}\n```\n")
    assert pages_with_examples(tmp_path) == [page]
    (error,) = errors(page)
    assert error.startswith("README.md") and "division by zero" in error
