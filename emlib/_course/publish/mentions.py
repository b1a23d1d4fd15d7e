"""Which built files a page or a notebook needs: those that it names, and those that they name.

It is read from the files themselves, so it holds for a copy that was renamed or edited.
"""

import posixpath
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from urllib.parse import unquote

DOCUMENTS = (".html", ".ipynb")
_NAMES_OTHERS = (*DOCUMENTS, ".css", ".js", ".mjs", ".py")


def needs(folder: Path, documents: Iterable[str], files: Collection[str]) -> dict[str, str]:
    """For each of `files` that is needed, a document that needs it. All are names in `folder`."""
    found: dict[str, str] = {}
    waiting = [(name, name) for name in documents]
    while waiting:
        reader, document = waiting.pop()
        text = unquote((folder / reader).read_text(encoding="utf-8", errors="replace"))
        for name in files:
            # A link to another chapter is no need: that one may change, or be withdrawn.
            links = name.endswith(Path(document).suffix)
            path = posixpath.relpath(name, posixpath.dirname(reader) or ".")
            if name not in found and not links and _names(text, path):
                found[name] = document
                waiting += [(name, document)] * name.endswith(_NAMES_OTHERS)
    return found


def _names(text: str, path: str) -> bool:
    module = path.removesuffix(".py")
    whole = rf"(?<![\w-])(?<![\w-]/){re.escape(path)}(?![\w-])"
    imported = rf"|(import|from) +{re.escape(module)}\b" * (module != path)
    return module in text and bool(re.search(whole + imported, text))
