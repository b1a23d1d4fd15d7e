"""From a manuscript to a PDF: pandoc writes it in Typst's markup, and Typst sets the pages."""

import shutil
import sys
from pathlib import Path
from subprocess import run

import pypandoc
import typst

from emlib import __version__
from emlib._course.publish import pages
from emlib._course.publish.pdf.manuscript import Manuscript

STYLE = pages.ASSETS / "print"
OPENING = '#import "book.typ": *\n#show: course\n'


def typeset(manuscript: Manuscript, folder: Path, target: Path) -> None:
    """`folder` holds the pictures. Neither program may read outside it, or use the network."""
    options = ["--from=html-auto_identifiers", "--to=typst", "--wrap=none", "--sandbox"]
    done = run(
        [pypandoc.get_pandoc_path(), *options, f"--lua-filter={STYLE / 'calls.lua'}"],
        input=manuscript.html,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    for line in done.stderr.splitlines():
        if not line.startswith(" "):  # The rest lists all that pandoc would have understood.
            print(line.replace("[WARNING]", f"Warning: {target.name}:"), file=sys.stderr)
    if done.returncode:
        raise ValueError("pandoc failed, for the reason above. Nothing was written.")
    shutil.copytree(STYLE, folder, dirs_exist_ok=True)
    (folder / "main.typ").write_text(OPENING + done.stdout, encoding="utf-8")
    about = {"layout": manuscript.layout, "course": pages.COURSE, "version": __version__}
    about["title"] = pages.COURSE if manuscript.layout == "book" else manuscript.title
    about["edition"] = manuscript.edition
    try:
        typst.compile(folder / "main.typ", target, root=folder, sys_inputs=about)
    except typst.TypstError as error:
        raise ValueError(
            f"Typst could not set {target.name}, so nothing was written. "
            f"Mend the formula or the image that it shows here.\n{error.diagnostic}"
        ) from None
