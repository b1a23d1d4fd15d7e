"""A table's file as it was written, and the same file with columns added."""

import re
from dataclasses import dataclass
from typing import Any

from emlib.data._io.delimited import NO_SEPARATOR
from emlib.data._io.files import File, Row
from emlib.data._io.layout import has_row_names
from emlib.data._io.write_table import as_csv


@dataclass(frozen=True)
class Original:
    """Where the table lies in its file. Lines count from 1."""

    file: File
    rows: list[Row]  # All that are not blank, titles and totals too.
    header: int | None
    lines: list[int]  # On which the table's rows start.
    sep: str | None
    decimal: str

    def extended(self, added: Any) -> bytes:
        """The file with the numbers of the DataFrame `added` on the right. A workbook gives CSV."""
        mark = self.decimal if self.file.encoding else "."
        written, names = dict(self.rows), list(added.columns)
        body, header = [written[line] for line in self.lines], written.get(self.header or 0, [])
        width = max(map(len, [header, *body]))
        values = added.astype(object).where(added.notna(), "").to_numpy()
        new = {
            line: [""] * (width - len(cells)) + [str(each).replace(".", mark) for each in row]
            for line, cells, row in zip(self.lines, body, values, strict=True)
        }
        top = None if self.header else [f"column {j + 1}" for j in range(width)] + names
        if self.header:
            short = width - len(header) - has_row_names(header, body, self.sep)
            new[self.header] = [""] * short + names
        if self.file.encoding:
            return self._as_text(self.file.encoding, new, top)
        rows = []
        for line, cells in self.rows:
            rows += [top] if top and line == self.lines[0] else []
            rows.append(cells + new.get(line, []))
        return as_csv(rows)

    def _as_text(self, encoding: str, new: dict[int, list[str]], top: list[str] | None) -> bytes:
        if encoding in ("utf_16", "utf_32"):  # Python would write the machine's order of bytes.
            encoding += "_le" if self.file.content.startswith(b"\xff\xfe") else "_be"
        whole = self.file.content.decode(encoding).rstrip("\0\x1a")
        text = whole.removeprefix("\ufeff")
        parts = re.split(r"(\r\r\n|\r\n|\r|\n)", text)  # Line n is at 2 (n - 1).
        sep = self.sep
        if sep is None or sep == NO_SEPARATOR:  # One column: take a separator that splits no cell.
            sep = next((s for s in ",;\t" if s not in text and s != self.decimal), "|")

        def joined(cells: list[str]) -> str:
            # Between spaces, an empty cell cannot be seen.
            cells = [cell or "NA" * (sep == " ") for cell in cells]
            return sep.join(f'"{cell}"' if sep in cell else cell for cell in cells)

        for line, cells in new.items():
            parts[2 * self.file.last_lines.get(line, line) - 2] += sep + joined(cells)
        if top:
            at = 2 * self.lines[0] - 2
            parts[at] = joined(top) + [*parts, "\n"][1] + parts[at]
        return ("\ufeff" * (text != whole) + "".join(parts)).encode(encoding)
