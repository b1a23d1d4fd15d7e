"""JavaScript modules as one text, for the places that cannot load a second file.

anywidget takes a single module, and a page that is opened from a disk may import none.
"""

import re
from pathlib import Path

PLAYER = Path(__file__).parent / "player"
_IMPORT = re.compile(r'^import \{[\w\s,]*\} from "(\..+)";\n', flags=re.M)


def joined(*modules: Path) -> str:
    """These modules and all that they import, each once, and after what it needs.

    They then share one scope: no two may declare the same name, and an import cannot rename.
    """
    texts: dict[Path, str] = {}

    def add(path: Path) -> None:
        if path in texts:
            return
        text = path.read_text(encoding="utf-8")
        for name in _IMPORT.findall(text):
            add((path.parent / name).resolve())
        texts[path] = _IMPORT.sub("", text)

    for module in modules:
        add(module.resolve())
    return "\n".join(texts.values())
