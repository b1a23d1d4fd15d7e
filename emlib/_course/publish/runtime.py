"""Python for the reader's browser: Pyodide, NumPy and emlib. It is fetched once, then cached."""

import hashlib
import io
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import emlib
from emlib._course.publish.live import LIVE

PYODIDE = "pyodide@314.0.8"
NUMPY = "numpy==2.6.0"
_PLATFORM = ["--platform=pyemscripten_2026_0_wasm32", "--python-version=3.14"]
_FROM_NPM = (
    "pyodide.mjs",
    "pyodide.asm.mjs",
    "pyodide.asm.wasm",
    "pyodide-lock.json",
    "python_stdlib.zip",
)
_PINNED = (*_FROM_NPM, "numpy.zip")
#: Of those files, one after another.
_SHA256 = "d8f263fa3acc2d2d24e45008662eff2f58a583e78147faf04f897a1515cae696"
_PATIENCE_SECONDS = 300


def install(folder: Path) -> str:
    """Returns the worker's name. Every name carries a hash, so that no cache goes stale."""
    pinned = cached()
    (folder / pinned.name).mkdir(parents=True, exist_ok=True)
    for name in _PINNED:  # Many servers have no type for .mjs, and a browser then refuses it.
        shutil.copyfile(pinned / name, folder / pinned.name / name.replace(".mjs", ".js"))
    worker = (LIVE / "worker.js").read_text(encoding="utf-8").replace("PINNED", pinned.name)
    worker = worker.replace("emlib.zip", _stored(folder, "emlib.zip", _package()))
    return _stored(folder, "worker.js", worker.encode())


def _stored(folder: Path, name: str, content: bytes) -> str:
    name = name.replace(".", f"-{hashlib.sha256(content).hexdigest()[:16]}.")
    (folder / name).write_bytes(content)
    return name


def _package() -> bytes:
    package, content = Path(emlib.__file__).parent, io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path in sorted(package.rglob("*")):
            if path.suffix in (".py", ".csv", ".txt", ".fasta"):
                # With no date, so that an unchanged course gives the same file.
                entry = zipfile.ZipInfo(path.relative_to(package.parent).as_posix())
                archive.writestr(entry, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def cached() -> Path:
    home = os.environ.get("EMLIB_CACHE") or Path(
        os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "emlib"
    )
    folder = Path(home, _SHA256[:16])
    if _digest(folder) == _SHA256:
        return folder
    print(f"Fetching {PYODIDE} and {NUMPY} for the browser. This happens once.", flush=True)
    with TemporaryDirectory(prefix="emlib-") as scratch:
        fetched = _fetch(Path(scratch))
        if _digest(fetched) != _SHA256:
            raise _unavailable("what was fetched is not what this release of the course pins")
        shutil.copytree(fetched, folder, dirs_exist_ok=True)
    return folder


def _unavailable(reason: str) -> ValueError:
    return ValueError(
        f"There is no Python for the browser: {reason}. Nothing was written. Build again with the "
        "network on, or with --no-python for pages on which only the presets play."
    )


def _digest(folder: Path) -> str:
    paths = [folder / name for name in _PINNED]
    return hashlib.sha256(b"".join(p.read_bytes() for p in paths if p.is_file())).hexdigest()


def _fetch(scratch: Path) -> Path:
    (found := scratch / "runtime").mkdir()
    if npm := shutil.which("npm"):
        _run(scratch, npm, "pack", "--loglevel=error", "--fetch-retries=0", PYODIDE)
        with tarfile.open(next(scratch.glob("*.tgz"))) as archive:
            for name in _FROM_NPM:
                (found / name).write_bytes(archive.extractfile(f"package/{name}").read())  # type: ignore[union-attr]
    else:  # Deno is an npm client too, and comes with the `publish` extra.
        (scratch / "package.json").write_text("{}")
        _run(scratch, sys.executable, "-m", "deno", "add", "--quiet", f"npm:{PYODIDE}")
        for name in _FROM_NPM:
            shutil.copyfile(scratch / "node_modules" / "pyodide" / name, found / name)
    options = ["--quiet", "--retries=1", "--no-deps", "--only-binary=:all:", *_PLATFORM]
    _run(scratch, sys.executable, "-m", "pip", "download", *options, NUMPY)
    next(scratch.glob("numpy-*.whl")).rename(found / "numpy.zip")
    return found


def _run(folder: Path, *command: str) -> None:
    try:
        done = subprocess.run(
            command, cwd=folder, capture_output=True, errors="replace", timeout=_PATIENCE_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise _unavailable(str(error)) from None
    if done.returncode:
        said = [line for line in done.stderr.splitlines() if line.strip()]
        raise _unavailable(f"{command[-1]} could not be fetched ({' '.join(said[:2])[:200]})")
