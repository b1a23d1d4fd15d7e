"""`emlib serve`: look at a build as its readers will."""

import argparse
import os
import shlex
import subprocess
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from mimetypes import MimeTypes
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

#: Python's own table, and not the machine's: Windows may call a script plain text.
_TYPES = MimeTypes()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = "Serve a built site or its decks, so that Python runs in their pages."
    parser.add_argument(
        "folder", nargs="?", default="em-site", metavar="DIR", help="default: em-site"
    )
    parser.add_argument("--port", type=int, default=8000, help="default: 8000; 0 for any free one")
    parser.add_argument(
        "--host", default="127.0.0.1", help="default: this machine only; 0.0.0.0 for your network"
    )


def command(folder: Path) -> str:
    """What to type to serve `folder`."""
    quoted = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return f"{os.environ.get('EMLIB_COMMAND', 'emlib')} serve {quoted([str(folder)])}"


def run(arguments: argparse.Namespace) -> int:
    folder, host, port = Path(arguments.folder).expanduser(), arguments.host, arguments.port
    if not (folder / "index.html").is_file():
        raise ValueError(f"{folder} holds no index.html: name the folder of a built site or decks.")
    try:
        server = ThreadingHTTPServer((host, port), partial(_Pages, directory=str(folder)))
    except (OSError, OverflowError) as error:
        raise ValueError(
            f"Cannot listen at {host}:{port} ({error}). Choose another --port or --host."
        ) from None
    with server, suppress(KeyboardInterrupt):
        print(f"Open http://{host}:{server.server_port}/  (Ctrl+C stops the server)", flush=True)
        server.serve_forever()
    return 0


class _Pages(SimpleHTTPRequestHandler):
    def send_head(self) -> Any:
        parts = Path(unquote(urlsplit(self.path).path)).parts
        hidden = any(part.startswith(".") for part in parts)  # Such as .git
        return self.send_error(404) if hidden else super().send_head()

    def list_directory(self, path: Any) -> None:
        self.send_error(404)

    def guess_type(self, path: Any) -> str:
        return _TYPES.guess_type(path)[0] or "application/octet-stream"

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # A reload shows the latest build.
        super().end_headers()

    def log_message(self, *_: Any) -> None:
        pass
