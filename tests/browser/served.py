"""A built folder under a path of a stock nginx, and a page that may ask nowhere else."""

import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.browser import lab

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
STOCK = Path("/etc/nginx/nginx.conf")


def settings(root, port, scratch):
    """Debian's own, but for who runs it, where it writes, and which site it serves."""
    machines = r"^\s*(user|pid|error_log|access_log|include \S+\*\S*)[ ;].*"
    ours = [
        f"{use}_temp_path {scratch};"
        for use in ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    ]
    ours += ["access_log off;", f'server {{ listen 127.0.0.1:{port}; root "{root}"; }}']
    stock = re.sub(machines, "", STOCK.read_text(), flags=re.M)
    process = f"daemon off; master_process off; pid {scratch}/pid;"
    return process + stock.replace("http {", "http {" + "\n".join(ours))


@contextmanager
def served(folder):
    """Yields the address of `folder`, which is not the server's root."""
    if not (NGINX and STOCK.exists()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No nginx: `apt install nginx`.")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with TemporaryDirectory() as scratch:
        (file := Path(scratch, "nginx.conf")).write_text(settings(folder.parent, port, scratch))
        with subprocess.Popen([NGINX, "-c", file, "-e", "stderr"]) as server:
            try:
                while not Path(scratch, "pid").exists():  # It is written once the port is open.
                    assert server.poll() is None, "nginx did not start"
                    time.sleep(0.02)
                yield f"http://127.0.0.1:{port}/{folder.name}/"
            finally:
                server.terminate()


@contextmanager
def page_of(browser, address, **options):
    """Fails if the page has an error, lacks a file, or asks for anything outside `address`."""
    context, faults = browser.new_context(**{"viewport": lab.PROJECTOR} | options), []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    context.route(lambda url: not url.startswith(address), refuse)
    context.on("response", lambda r: r.status < 400 or "favicon" in r.url or faults.append(r.url))
    context.set_default_timeout(120_000)
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(error))
    try:
        yield page
    finally:
        context.close()
    assert not faults, faults
