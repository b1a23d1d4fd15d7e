"""Run a notebook in a fresh kernel of this very Python, which is known to have emlib."""

import os
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbformat import NotebookNode


def run(notebook: NotebookNode, folder: Path, **options: Any) -> None:
    """Replace the notebook's outputs. `options` go to nbclient."""
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        extra_arguments=["--log-level=ERROR"],
        **options,
    )
    # With no folders to search, "python3" cannot be another environment's kernel.
    client.create_kernel_manager().kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
    client.execute(cwd=str(folder), env={**os.environ, "EMLIB_PROGRESS": "0"}, cleanup_kc=True)
