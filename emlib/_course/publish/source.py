"""The notebooks that a build starts from."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

#: Fenced and inline code, inside which a `#` or a link means nothing.
CODE = r"^ *(?P<fence>```+|~~~+).*?^ *(?P=fence)|`[^`\n]+`"
#: The subfolder of problem sheets, which the site and the handouts carry as a section.
PROBLEMS = "problems"
#: The subfolder of lectures, which the site carries as decks.
LECTURES = "lectures"

_SAME_TAG = {f"{tag}s": tag for tag in ("answer", "exercise", "solution")}
_BLANK = re.compile(r"\.\.\.|\bNotImplementedError\b|^ *pass *$", re.M)
#: Strings, and an index such as `x[..., 0]`.
_NO_BLANK = r"""(?s)("{3}|'{3}).*?\1|"[^"\n]*"|'[^'\n]*'|(?<=[\w)\]])\[[^\[\]]*\]"""


@dataclass(frozen=True)
class Chapter:
    """A notebook in memory. A build changes it freely, and never writes it back."""

    path: Path
    notebook: Any
    section: str = ""  # The subfolder that it is in, if a build took it from one.

    @property
    def name(self) -> str:
        """Its page's name. All pages are in one folder, where they share media and Python."""
        return f"{self.section}-{self.path.stem}" if self.section else self.path.stem

    @property
    def heading(self) -> str | None:
        """The `# Title` with which the notebook's prose opens."""
        prose = (cell.source for cell in self.notebook.cells if cell.cell_type == "markdown")
        found = re.match(r"\s*# +(.+)", next(prose, ""))
        return found[1].strip() if found else None

    @property
    def title(self) -> str:
        return self.heading or self.name

    def about(self, key: str) -> str:
        """What the author put in the notebook's metadata, or nothing."""
        notes = self.notebook.metadata.get("emlib")
        value = notes.get(key) if isinstance(notes, dict) and notes.get("format") == 1 else None
        return " ".join(value.split()) if isinstance(value, str) else ""

    def place(self, index: int) -> str:
        """Words that lead the author to one cell."""
        above = [cell for cell in self.notebook.cells[: index + 1] if cell.cell_type == "markdown"]
        prose = re.sub(CODE, "", "\n".join(cell.source for cell in above), flags=re.M | re.S)
        headings = re.findall(r"^#+ +(.+)", prose, flags=re.M)
        under = f' (under "{headings[-1]}")' if headings else ""
        return f"{self.path.name}, cell {index + 1}{under}"


def read(source: Path) -> list[Chapter]:
    """One notebook, or those in a folder in the order of their names."""
    if not source.exists():
        raise ValueError(f"There is no {source}: name a folder of notebooks, or one notebook.")
    paths = sorted(source.glob("[!.]*.ipynb")) if source.is_dir() else [source]
    if not paths:
        raise ValueError(f"{source} holds no notebook: name the folder with the .ipynb files.")
    return [Chapter(path, load(path)) for path in paths]


def lectures(course: Path) -> list[Chapter]:
    paths = sorted((course / LECTURES).glob("[!.]*.ipynb"))
    return [Chapter(path, load(path), LECTURES) for path in paths]


def load(path: Path) -> Any:
    try:
        content = json.loads(path.read_bytes())  # From bytes, it allows a byte-order mark.
        if not isinstance(content, dict):
            raise ValueError("it is not a JSON object")
        for number, cell in enumerate(content.get("cells", []), 1):
            _complete(cell, number)
        return nbformat.reads(json.dumps(content), as_version=4)
    except (ValueError, TypeError, AttributeError, nbformat.ValidationError) as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(f"{path} is not a notebook ({reason}): mend it or move it.") from None


def _complete(cell: Any, number: int) -> None:
    """Programs that write notebooks may leave out whatever is empty."""
    if not isinstance(cell, dict) or "cell_type" not in cell:
        raise ValueError(f"cell {number} has no type")
    empty: dict[str, Any] = {"source": "", "metadata": {}}
    if cell["cell_type"] == "code":
        empty |= {"outputs": [], "execution_count": None}
    cell.update({name: value for name, value in empty.items() if cell.get(name) is None})


def tags(cell: Any) -> set[str]:
    """In one spelling, since a solution that is not known for one reaches the students."""
    written = (str(tag).strip().lower() for tag in cell.metadata.get("tags", []))
    return {_SAME_TAG.get(tag, tag) for tag in written}


def has_blank(cell: Any) -> bool:
    """Whether code leaves something for a student to fill in."""
    code = re.sub(r"#.*", "", cell.source)
    return bool(_BLANK.search(re.sub(_NO_BLANK, "", code)))
