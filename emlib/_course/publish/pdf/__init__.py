"""Print: a folder as a book, or a chapter, a lecture or a problem sheet by itself.

`cells` turns each cell into plain HTML, `manuscript` puts those in order and numbers them, and
`typesetting` takes the result through pandoc and Typst.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from emlib._course.publish import destination, pages, running
from emlib._course.publish.pdf import cells, typesetting
from emlib._course.publish.pdf.manuscript import Manuscript
from emlib._course.publish.source import LECTURES, PROBLEMS, Chapter

BOOK = "em-course.pdf"
#: A notebook in one of these folders has that layout, unless the user names another.
LAYOUTS = {LECTURES: "lecture", PROBLEMS: "sheet"}


def layout_of(source: Path) -> str:
    folder = source if source.is_dir() else source.parent
    return LAYOUTS.get(folder.resolve().name, "book" if source.is_dir() else "chapter")


def deliver(chapters: list[Chapter], folder: Path, layout: str, no_run: bool) -> None:
    """Paper needs only the stored outputs. The PDFs join any that are in `folder` already."""
    home = chapters[0].path.parent
    names = [BOOK] if layout == "book" else [f"{chapter.name}.pdf" for chapter in chapters]
    destination.check(folder, "pdf", names, home)
    if not no_run and (unrun := list(filter(_lacks_outputs, chapters))):
        running.run_all(unrun)
    with TemporaryDirectory(prefix="emlib-") as draft:
        _build(chapters, Path(draft), layout)
        destination.deliver(Path(draft), folder, "pdf", whole=False, source=home)
    print(f"Printed in {folder}.")


def _lacks_outputs(chapter: Chapter) -> bool:
    return any(
        cell.cell_type == "code" and cell.source.strip() and cell.execution_count is None
        for cell in chapter.notebook.cells
    )


def _build(chapters: list[Chapter], folder: Path, layout: str) -> None:
    with TemporaryDirectory(prefix="emlib-") as name:
        scratch = Path(name)
        writer = pages.Pages(chapters, scratch, ".html")
        read = [(chapter, cells.read(chapter, writer, scratch)) for chapter in chapters]
        editions = [(BOOK, Manuscript(read, layout, private=True))] if layout == "book" else []
        for chapter, parts in [] if editions else read:
            # What the students get has the plain name. The teacher's copy says what it gives away.
            public, full = (Manuscript([(chapter, parts)], layout, each) for each in (False, True))
            editions.append((f"{chapter.name}.pdf", public))
            if full.html != public.html:
                editions.append((f"{chapter.name}-{full.edition.replace(' ', '-')}.pdf", full))
        for file, manuscript in editions:
            if (folder / file).exists():
                raise ValueError(f"Two notebooks would both be printed as {file}: rename one.")
            print(f"Typesetting {file}", flush=True)
            typesetting.typeset(manuscript, scratch, folder / file)
