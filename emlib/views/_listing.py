"""The library's own code, shown in a notebook."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from textwrap import dedent


@dataclass(frozen=True, repr=False)
class Listing:
    """Python source that shows itself highlighted."""

    source: str

    def __repr__(self) -> str:
        return self.source

    def _repr_markdown_(self) -> str:
        return f"````python\n{self.source}\n````"


def listing(*functions: Callable[..., object]) -> Listing:
    """The source of these functions, as it is installed. A docstring keeps only its first line."""
    return Listing("\n\n".join(map(_source, functions)))


def _source(function: Callable[..., object]) -> str:
    text = dedent(inspect.getsource(function)).strip()
    head, *parts = text.split('"""', 2)
    return f'{head}"""{parts[0].splitlines()[0]}"""{parts[1]}' if parts else text
