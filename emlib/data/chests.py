"""The chest sizes of 5,738 Scottish militiamen, in whole inches.

The table is that of A. Quetelet (1846), *Lettres sur la théorie des probabilités*, with the slips
that he made in copying its source of 1817. It is `ChestSizes` from the R package HistData, which
is distributed under the GNU GPL; the counts are published facts, given here with their origin.
"""

__all__ = ["COUNTS", "INCHES"]

INCHES = tuple(range(33, 49))

COUNTS = (3, 18, 81, 185, 420, 749, 1073, 1079, 934, 658, 370, 92, 50, 21, 4, 1)
