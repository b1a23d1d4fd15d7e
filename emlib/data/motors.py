"""Hours to failure of the insulation of 40 small motors, ten at each of four temperatures.

The table is `motors` from R's `MASS` package (Venables and Ripley). The test was reported by
W. Nelson and G. J. Hahn (1972), "Linear estimation of a regression relationship from censored
data". MASS is distributed under the GNU GPL; the times are published facts, given here with their
origin.
"""

__all__ = ["CELSIUS", "FAILED", "HOURS"]

CELSIUS = (150,) * 10 + (170,) * 10 + (190,) * 10 + (220,) * 10

#: When each motor failed, or else when the test at its temperature was stopped.
HOURS = (
    *(8064,) * 10,
    *(1764, 2772, 3444, 3542, 3780, 4860, 5196, 5448, 5448, 5448),
    *(408, 408, 1344, 1344, 1440, 1680, 1680, 1680, 1680, 1680),
    *(408, 408, 504, 504, 504, 528, 528, 528, 528, 528),
)

#: 1 if that time is a failure; 0 if it is censored, with the motor still running.
FAILED = (
    *(0,) * 10,
    *(1, 1, 1, 1, 1, 1, 1, 0, 0, 0),
    *(1, 1, 1, 1, 1, 0, 0, 0, 0, 0),
    *(1, 1, 1, 1, 1, 0, 0, 0, 0, 0),
)
