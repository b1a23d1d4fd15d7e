"""Run the course from a clone. Needs only Python and pip: the rest goes into .venv.

python course.py lab                 open the course in JupyterLab
python course.py test [PYTEST ARGS]  run the tests, and strict nbval on every notebook
python course.py test --quick        only those that need no browser and no kernel
python course.py test --sweep        each chapter in JupyterLab and on the site, each deck and PDF
python course.py refresh [NOTEBOOK]  run notebooks again and store their outputs
python course.py build WHAT          make the site, slides, handouts, pdf or homework
python course.py serve [DIR]         preview a built site or its decks
python course.py bench               run every benchmark
python course.py lint                run ruff and mypy, and deno on the JavaScript
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(BIN / ("python.exe" if os.name == "nt" else "python"))

LINTERS = [
    ["ruff", "check"],
    ["ruff", "format", "--check"],
    ["deno", "lint", "--quiet"],
    ["deno", "fmt", "--check", "--quiet"],
]
# Each command: the extras it needs, and the modules it runs. Arguments go to the last one.
COMMANDS = {
    "lab": ([], [["jupyterlab", str(ROOT / "notebooks" / "00-start-here.ipynb")]]),
    "test": (["test"], [["pytest", "-n", "auto", "--maxprocesses=4", "--dist=loadfile"]]),
    "refresh": ([], [["emlib._course.refresh"]]),
    "build": (["publish"], [["emlib", "build"]]),
    "serve": ([], [["emlib", "serve"]]),
    "bench": (["bench"], [["benchmarks"]]),
    "lint": (["test", "lint"], [*LINTERS, ["mypy"]]),
}


def succeeds(*command: str) -> bool:
    return subprocess.call(command, cwd=ROOT) == 0


def install(target: str) -> bool:
    """Install with uv, which is quick, or else with pip, which knows the user's own index."""
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--python", PYTHON]
    # --without-pip, because Debian's Python comes without the module that would add it.
    if not Path(PYTHON).exists() and not succeeds(
        sys.executable, "-m", "venv", "--clear", "--without-pip", str(VENV)
    ):
        return False
    has_uv = any(BIN.glob("uv*")) or succeeds(*pip, "install", "--quiet", "uv")
    uv = [PYTHON, "-m", "uv", "pip", "install", "--quiet", "--python", PYTHON]
    return (has_uv and succeeds(*uv, "-e", target)) or succeeds(*pip, "install", "-e", target)


def mend_path_file() -> None:
    """On Windows, Python 3.11 misreads a .pth file with an accent. A relative path has none."""
    for folder in VENV / "Lib" / "site-packages", *VENV.glob("lib/*/site-packages"):
        for file in folder.glob("*em_course.pth"):
            if not file.read_bytes().isascii():
                file.write_text(os.path.relpath(ROOT, folder) + "\n")


def set_up(extras: list[str]) -> None:
    """Install the course and `extras`, unless this pyproject.toml was installed here before."""
    mend_path_file()
    recipe = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    stamp = VENV / "-".join(["installed", *extras])
    digest = hashlib.sha256(recipe).hexdigest()
    if Path(PYTHON).exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print(f"Setting up {VENV}. This happens once, and needs the network.", flush=True)
    if not install(f".[{','.join(extras)}]" if extras else "."):
        sys.exit("Set-up failed: see above. It needs the network, and pip 22.3 or newer.")
    mend_path_file()
    stamp.write_text(digest)


def run(command: list[str], folder: Path) -> int:
    path = os.pathsep.join([str(BIN), os.environ.get("PATH", "")])
    ours = {"PATH": path, "EMLIB_COMMAND": "python course.py"}  # For advice on what to type next.
    process = subprocess.Popen(command, cwd=folder, env={**os.environ, **ours})
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue  # The child got the same Ctrl-C, and JupyterLab asks before it stops.


def main(name: str = "--help", *arguments: str) -> int:
    if name not in COMMANDS:
        print(__doc__)
        return 0 if name in ("-h", "--help") else 2
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is run by whatever Python is there)
        sys.exit(f"The course needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    extras, modules = COMMANDS[name]
    set_up(extras)
    calls = [*modules[:-1], [*modules[-1], *arguments]]
    # The user's paths start from the user's folder, whose files -P keeps from posing as modules.
    here = name in ("build", "serve") or (name == "refresh" and bool(arguments))
    python, folder = ([PYTHON, "-P"], Path.cwd()) if here else ([PYTHON], ROOT)
    return int(any([run([*python, "-m", *call], folder) for call in calls]))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
