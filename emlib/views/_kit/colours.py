"""Matplotlib's ways to give a colour, in CSS. A browser's Python has no Matplotlib to ask."""

import re
from typing import Any

import numpy as np

from emlib.views import style

#: The names of the CSS standard, which Matplotlib shares.
_IN_CSS = """
    aliceblue antiquewhite aqua aquamarine azure beige bisque black blanchedalmond blue blueviolet
    brown burlywood cadetblue chartreuse chocolate coral cornflowerblue cornsilk crimson cyan
    darkblue darkcyan darkgoldenrod darkgray darkgreen darkgrey darkkhaki darkmagenta
    darkolivegreen darkorange darkorchid darkred darksalmon darkseagreen darkslateblue
    darkslategray darkslategrey darkturquoise darkviolet deeppink deepskyblue dimgray dimgrey
    dodgerblue firebrick floralwhite forestgreen fuchsia gainsboro ghostwhite gold goldenrod gray
    green greenyellow grey honeydew hotpink indianred indigo ivory khaki lavender lavenderblush
    lawngreen lemonchiffon lightblue lightcoral lightcyan lightgoldenrodyellow lightgray
    lightgreen lightgrey lightpink lightsalmon lightseagreen lightskyblue lightslategray
    lightslategrey lightsteelblue lightyellow lime limegreen linen magenta maroon mediumaquamarine
    mediumblue mediumorchid mediumpurple mediumseagreen mediumslateblue mediumspringgreen
    mediumturquoise mediumvioletred midnightblue mintcream mistyrose moccasin navajowhite navy
    oldlace olive olivedrab orange orangered orchid palegoldenrod palegreen paleturquoise
    palevioletred papayawhip peachpuff peru pink plum powderblue purple rebeccapurple red
    rosybrown royalblue saddlebrown salmon sandybrown seagreen seashell sienna silver skyblue
    slateblue slategray slategrey snow springgreen steelblue tan teal thistle tomato turquoise
    violet wheat white whitesmoke yellow yellowgreen
""".split()  # noqa: SIM905
_NAMED = {name: name for name in [*_IN_CSS, "none"]} | {
    "b": "#0000ff", "g": "#008000", "r": "#ff0000", "c": "#00bfbf", "m": "#bf00bf",
    "y": "#bfbf00", "k": "#000000", "w": "#ffffff", "tab:blue": "#1f77b4",
    "tab:orange": "#ff7f0e", "tab:green": "#2ca02c", "tab:red": "#d62728",
    "tab:purple": "#9467bd", "tab:brown": "#8c564b", "tab:pink": "#e377c2", "tab:gray": "#7f7f7f",
    "tab:olive": "#bcbd22", "tab:cyan": "#17becf", "tab:grey": "#7f7f7f",
}  # fmt: skip


def css_colour(colour: Any) -> str:
    if not isinstance(colour, str):
        (red, green, blue) = colour
        return f"#{packed([float(red), float(green), float(blue)])}"
    if re.fullmatch(r"#[0-9a-fA-F]+", colour) and len(colour) - 1 in (3, 4, 6, 8):
        return colour
    if re.fullmatch(r"C\d+", colour):
        return style.COMPONENTS[int(colour[1:]) % len(style.COMPONENTS)]
    if re.fullmatch(r"0?\.\d+|0|1(\.0*)?", colour):
        return css_colour([float(colour)] * 3)
    return _NAMED[colour.lower()]


def packed(rgb: Any) -> str:
    """Many colours as one string, six hexadecimal digits each."""
    return np.rint(np.multiply(rgb, 255)).astype(np.uint8).tobytes().hex()
