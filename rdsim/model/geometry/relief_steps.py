"""The compiled walk along a line of sight, cell by cell.

Along a straight line, bilinear ground is a parabola within each cell, and so is the earth's bulge.
The least gap between the line and the ground is therefore found exactly, without sampling.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rdsim.model.compiling import compiled, inner
from rdsim.model.geometry.mosaic import BLOCKED, CLEAR, EARTH, KNOT_SPACING, NO_DATA
from rdsim.model.geometry.plane import Floats

# Metres by which a line may go into the ground, so that it can graze it or end on it.
GRAZING = 1e-3
# A line is taken to be straight in the raster over so many metres.
_STRAIGHT = 250.0


@inner
def _place(knots: Floats, east: float, north: float) -> tuple[float, float]:
    east, north = east / KNOT_SPACING, north / KNOT_SPACING
    i, j = int(east), int(north)
    a, b = east - i, north - j
    weights = (1 - a) * (1 - b), a * (1 - b), (1 - a) * b, a * b
    column = row = 0.0
    for corner in range(4):
        column += weights[corner] * knots[i + corner % 2, j + corner // 2, 0]
        row += weights[corner] * knots[i + corner % 2, j + corner // 2, 1]
    return column, row


@inner
def _next_crossing(start: float, way: float, done: float) -> float:
    """The next share of a piece at which it crosses a line of cell centres."""
    if abs(way) < 1e-12:
        return 1.0
    now = start + way * done
    line = math.floor(now + 1e-9) + 1 if way > 0 else math.ceil(now - 1e-9) - 1
    return min((line - start) / way, 1.0)


@inner
def _least(first: float, second: float, third: float) -> float:
    """Of a parabola with these values at its start, its middle and its end."""
    curve = 2 * (first - 2 * second + third)
    slope = third - first - curve
    return first - slope * slope / (4 * curve) if 0 < -slope < 2 * curve else min(first, third)


@compiled
def walk_lines(
    heights: NDArray[np.float32],
    slopes: NDArray[np.float32],
    knots: Floats,
    lines: Floats,
    thorough: bool,
    found: NDArray[np.int8],
) -> None:
    """A line is a row: its two ends from the knots' origin, each with its altitude, and a shift.

    It must hold even if the first end moves by that shift, on ground whose `slopes` bound those
    nearby. A `thorough` walk goes on past a ridge, to find any cell without data.
    """
    rows, columns = heights.shape
    for number in range(len(lines)):
        x, y, z = lines[number, 0], lines[number, 1], lines[number, 2]
        east, north, up = lines[number, 3] - x, lines[number, 4] - y, lines[number, 5] - z
        shift, length = lines[number, 6], math.hypot(east, north)
        bulge, pieces = length * length / (2 * EARTH), int(length / _STRAIGHT) + 1
        state, own_slope = CLEAR, -1.0
        end_column, end_row = _place(knots, x, y)
        for piece in range(pieces):
            column, row, share = end_column, end_row, (piece + 1) / pieces
            end_column, end_row = _place(knots, x + east * share, y + north * share)
            across, down, done = end_column - column, end_row - row, 0.0
            while done < 1 and (state == CLEAR or (thorough and state == BLOCKED)):
                until = min(_next_crossing(column, across, done), _next_crossing(row, down, done))
                middle = (done + until) / 2
                i = min(max(int(row + down * middle), 0), rows - 2)
                j = min(max(int(column + across * middle), 0), columns - 2)
                a, b, c, d = (
                    heights[i, j],
                    heights[i, j + 1],
                    heights[i + 1, j],
                    heights[i + 1, j + 1],
                )
                start, end = (piece + done) / pieces, (piece + until) / pieces
                sway = 0.0
                if shift:
                    own_slope = slopes[i, j] if own_slope < 0 else own_slope
                    sway = shift * (own_slope + slopes[i, j] + length / EARTH)
                if math.isnan(a + b + c + d):
                    state = NO_DATA
                # Mostly, the line is well above the whole cell.
                elif z + min(up * start, up * end) - (bulge * end + sway) * (1 - start) < max(
                    a, b, c, d
                ):
                    first = second = third = 0.0
                    for point in range(3):
                        at = done + (until - done) * point / 2
                        u = min(max(column + across * at - j, 0.0), 1.0)
                        v = min(max(row + down * at - i, 0.0), 1.0)
                        ground = (a * (1 - u) + b * u) * (1 - v) + (c * (1 - u) + d * u) * v
                        along = (piece + at) / pieces
                        gap = z + up * along - (bulge * along + sway) * (1 - along) - ground
                        first, second, third = second, third, gap
                    state = BLOCKED if _least(first, second, third) < -GRAZING else state
                done = until
            if state == NO_DATA or (state == BLOCKED and not thorough):
                break
        found[number] = state
