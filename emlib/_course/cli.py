"""The `emlib` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from emlib import __version__
from emlib._course import files, publish, serve

FIRST_NOTEBOOK = "00-start-here.ipynb"


def main(arguments: Sequence[str] | None = None) -> int:
    ours = list(sys.argv[1:] if arguments is None else arguments)
    for_jupyter: list[str] = []
    if ours[:1] == ["lab"] and "--" in ours:
        ours, for_jupyter = ours[: ours.index("--")], ours[ours.index("--") + 1 :]
    parser = _parser()
    options = parser.parse_args(ours)
    try:
        if options.command == "lab":
            return _lab(options, for_jupyter)
        if options.command == "build":
            return publish.run(options)
        if options.command == "serve":
            return serve.run(options)
    except (ValueError, OSError) as error:
        print(f"emlib: {error}", file=sys.stderr)
        return 1
    parser.print_help()
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("emlib", description="A course on the EM algorithm.")
    parser.add_argument("--version", action="version", version=f"emlib {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands")
    lab = commands.add_parser(
        "lab",
        help="copy the course to a folder and open it in JupyterLab",
        description="Copy the course to DIR and open it. A notebook that you changed is kept.",
        epilog="Anything after -- goes to JupyterLab, as in: emlib lab -- --port 9000",
    )
    lab.add_argument(
        "folder", nargs="?", default="em-course", metavar="DIR", help="default: em-course"
    )
    lab.add_argument(
        "--fresh", action="store_true", help="put the course's version beside each changed notebook"
    )
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    publish.add_arguments(
        commands.add_parser("build", help="make a site, slides, handouts, PDFs or homework")
    )
    serve.add_arguments(commands.add_parser("serve", help="preview a built site or its decks"))
    return parser


def _lab(options: argparse.Namespace, for_jupyter: list[str]) -> int:
    folder = Path(options.folder).expanduser()
    for line in files.copy_course(files.shipped(), folder, fresh=options.fresh):
        print(line, flush=True)
    if not options.copy_only:
        from jupyterlab.labapp import main as jupyterlab  # Slow to import.

        os.chdir(folder)
        jupyterlab(argv=[FIRST_NOTEBOOK, *for_jupyter])
    return 0
