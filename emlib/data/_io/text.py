"""A file's bytes as tidy text."""

import math
import re
import unicodedata

from emlib.data._io.files import File

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
_GIBBERISH = 0.2  # The default threshold of charset_normalizer.
_OTHER_FORMATS = {  # By how they begin.
    b"\xd0\xcf\x11\xe0": "an old Office file (.xls, .doc) or one with a password",
    b"PK\x03\x04": "a zip archive, a workbook or a Word document",
    b"%PDF-": "a PDF",
    b"{\\rtf": "rich text (.rtf)",
}
_GIVE_ENCODING = (
    'Save the file as UTF-8, or give its encoding, such as encoding="cp1252" (Western), "cp1251" '
    '(Cyrillic), "gbk", "shift_jis" or "utf-16-le".'
)


def decode(file: File, encoding: str | None) -> str:
    """The tidied text, with every line ended by one newline."""
    for start, kind in _OTHER_FORMATS.items():
        if file.content.startswith(start):
            raise file.error(f"it is {kind}. Save the data as plain text or CSV.")
    file.encoding = encoding or _encoding(file)
    try:
        text = file.content.decode(file.encoding)
    except LookupError:
        raise ValueError(f'encoding is {encoding!r}: give a name such as "cp1252".') from None
    except UnicodeDecodeError:
        raise file.error(f"the text is not {file.encoding}. {_GIVE_ENCODING}") from None
    # Files that were joined end to end have byte-order marks in the middle too.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    text = re.sub(r"\r\r\n|\r\n|\r", "\n", text)
    file.check_shape(text.count("\n"), 1)
    if control := re.search(r"[\0-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise file.error(
            f"the character {control[0]!r} does not belong in text. Remove it. If the file is "
            'full of them, give encoding="utf-16-le" or "utf-16-be".',
            line,
        )
    if not text.strip():
        raise file.error("it is empty.")
    if re.match(r'\s*(<(!doctype|html|\?xml|table)\b|\[\s*[\[{]|\{\s*")', text, re.IGNORECASE):
        raise file.error("it is a web page, XML or JSON. Save the data as plain text or CSV.")
    # A code fence, copied along from a chat or a README. Its lines stay, to keep the numbering.
    if text.startswith("```") and text.rstrip().endswith("\n```"):
        text = text[text.index("\n") :].rstrip().removesuffix("```")
    return tidy(text.removesuffix("\n") + "\n")


def tidy(text: str) -> str:
    """One spelling for what looks the same: accents composed (NFC), and ordinary spaces."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ")


def _encoding(file: File) -> str:
    from charset_normalizer import from_bytes

    # Unicode that decodes is Unicode, however odd it looks. With its own threshold and ranking,
    # the library takes some UTF-8, such as a column with one real minus sign, for Windows-1252.
    possible = from_bytes(file.content, cp_isolation=_ENCODINGS, threshold=math.inf)
    found = min(possible, key=lambda each: each.encoding == "cp1252", default=None)
    if found is None or (found.encoding == "cp1252" and found.chaos > _GIBBERISH):
        raise file.error(f"its encoding could not be told. {_GIVE_ENCODING}")
    if found.encoding == "cp1252" and (accent := re.search(r"[^\0-\x7f]", str(found))):
        sample = accent.string[max(accent.start() - 8, 0) : accent.end() + 8]
        file.note(
            f"it is not UTF-8, and was read as Windows-1252. If {sample!r} looks wrong, give "
            'the encoding, such as encoding="cp1250", "cp1251" or "mac_roman".'
        )
    return found.encoding
