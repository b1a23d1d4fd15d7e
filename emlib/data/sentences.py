"""German sentences and their English translations, as (source words, target words).

`KOEHN` is the example of P. Koehn (2010), *Statistical Machine Translation*, chapter 4. The
`REFERENCE` values are those of NLTK's `IBMModel1` with its NULL word kept out.

`EVERYDAY` was written for the course by a language model, and is taken from no other work. The
course claims no rights in it: anyone may copy, change and publish it. It is no sample of real text:
its sentences are short and reuse a small vocabulary on purpose. They have no punctuation, and no
capital letter merely for coming first.
"""

from importlib.resources import files

__all__ = ["EVERYDAY", "KOEHN", "REFERENCE"]


def _pairs(text: str) -> tuple[tuple[tuple[str, ...], tuple[str, ...]], ...]:
    sides = (line.split("|||") for line in text.splitlines())
    return tuple((tuple(source.split()), tuple(target.split())) for source, target in sides)


KOEHN = _pairs("das Haus ||| the house\ndas Buch ||| the book\nein Buch ||| a book")

#: t(target | source) after iterations 1, 2 and 3, from the uniform start and without NULL.
REFERENCE = {
    ("das", "the"): (0.5, 0.6364, 0.7479),
    ("das", "book"): (0.25, 0.1818, 0.1208),
    ("Haus", "house"): (0.5, 0.5714, 0.6534),
}

EVERYDAY = _pairs(files("emlib.data").joinpath("sentences.txt").read_text(encoding="utf-8"))
