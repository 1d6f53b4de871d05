"""Where each tributary goes on the page's map: on its outline, or else in a schematic diagram."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stpm.model import Model
from stpm.network import END
from stpm.support.units import M_PER_FOOT
from tributaries.plots.mapping import round_length
from tributaries.plots.network import lay_out

if TYPE_CHECKING:
    from tributaries.plots.watersheds import Watersheds

WIDTH = 300
"""Pixels, as are all the lengths here."""
_MARGIN, _TALLEST, _LANE, _LETTER = 14, 440, 17, 6.3

Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""


class Mark(NamedTuple):
    tributary: str
    x: float
    y: float
    side: str
    """Where its name goes: "left", "right" or "below"."""
    room: float
    """For its name."""
    outline: str = ""
    """An SVG path."""
    named: bool = True
    """If not, its name shows only while it is picked."""

    @property
    def label_box(self) -> Box:
        width = _LETTER * len(self.label)
        left = self.x + {"left": -13 - width, "right": 13, "below": -width / 2}[self.side]
        top = self.y + (12 if self.side == "below" else -6)
        return left, top, left + width, top + 12

    @property
    def label(self) -> str:
        """The name, shortened to fit. Any number at its end stays, to tell it from others."""
        name, most = self.tributary, max(int(self.room / _LETTER), 8)
        number = "".join(re.findall(r" ?\d{1,4}\w?$", name))
        shortened = f"{name[: most - len(number) - 2].rstrip()}…{number}"
        return name if len(name) <= most else shortened


class Drawing(NamedTuple):
    marks: list[Mark]
    height: float
    streams: str = ""
    """An SVG path."""
    ends: tuple[tuple[float, float], ...] = ()
    """Where water leaves the study."""
    scale: tuple[float, str] | None = None
    """The length and label of a scale bar. A schematic has none."""


def drawing_of(model: Model, watersheds: "Watersheds | None") -> Drawing:
    if watersheds is not None and watersheds.outlines.keys() & set(model.tributaries):
        return _outlines(model, watersheds)
    return _network(model) if model.drainage.is_network else _separate(model)


def _line_height(lines: float) -> float:
    return float(np.clip(_TALLEST / lines, 18, 72))


def _separate(model: Model) -> Drawing:
    """Put the tributaries on both banks of their receiving water."""
    names, middle = model.tributaries, WIDTH / 2
    step, marks, streams = _line_height(len(names) / 2 + 1), [], []
    for at, name in enumerate(names):
        side, x = ("right", middle + _LANE) if at % 2 else ("left", middle - _LANE)
        marks.append(Mark(name, x, y := _MARGIN + at * step / 2, side, middle - _LANE - _MARGIN))
        streams.append(f"M{x} {y:.1f}L{middle} {y + 12:.1f}")
    foot = marks[-1].y + 30
    streams.append(f"M{middle} {_MARGIN + 12}V{foot:.1f}")
    return Drawing(marks, foot + _MARGIN, "".join(streams), ((middle, foot),))


def _network(model: Model) -> Drawing:
    """Lay the network out as the report does, with water running down the page."""
    names, downstream = model.tributaries, model.drainage.downstream
    places = lay_out(model, len(names))
    step = _line_height(max(each.line for each in places.values()) + 1)
    lanes = 1 + max(each.lane for each in places.values())
    lane_width = min(max(0.8 * step, _LANE), WIDTH / 2 / lanes)
    at = {
        each: (3 * _MARGIN + lane_width * lane, _MARGIN + step * line)
        for each, (line, lane) in places.items()
    }
    marks, streams, ends = [], [], []
    for each, (x, y) in at.items():
        marks.append(Mark(names[each], x, y, "right", WIDTH - x - _MARGIN))
        if downstream[each] == END:
            ends.append((x, y + 0.7 * step))
        to_x, to_y = ends[-1] if downstream[each] == END else at[downstream[each]]
        streams.append(f"M{x} {y:.1f}L{to_x} {y + 0.6 * step:.1f}V{to_y:.1f}")
    return Drawing(marks, ends[-1][1] + _MARGIN, "".join(streams), tuple(ends))


def _outlines(model: Model, watersheds: "Watersheds") -> Drawing:
    from gis.ground import meters_per_unit

    outlines = {name: e for name, e in watersheds.outlines.items() if name in model.tributaries}
    points = np.concatenate([np.asarray(each.vertices) for each in outlines.values()])
    low, high = points.min(axis=0), points.max(axis=0)
    meters = np.array(meters_per_unit(watersheds.crs, *(low + high) / 2))
    size_m = (high - low) * meters
    per_meter = min((WIDTH - 2 * _MARGIN) / size_m[0], _TALLEST / size_m[1])
    corner = np.array([(WIDTH - per_meter * size_m[0]) / 2, _MARGIN])

    def placed(points: object) -> list[list[float]]:
        offsets = (np.atleast_2d(np.asarray(points)) - [low[0], high[1]]) * meters * [1, -1]
        return list((corner + per_meter * offsets).round(1).tolist())

    marks = []
    for name, path in outlines.items():
        steps = zip(np.asarray(path.codes), placed(path.vertices), strict=True)
        outline = "".join(f"{'M' if code == path.MOVETO else 'L'}{x} {y}" for code, (x, y) in steps)
        ((x, y),) = placed(watersheds.centers[name])
        marks.append(Mark(name, x, y, "below", 2 * min(x, WIDTH - x), outline))
    length_ft, label = round_length(WIDTH / per_meter / M_PER_FOOT)
    return Drawing(
        _with_names_apart(marks),
        per_meter * size_m[1] + 4 * _MARGIN,
        scale=None if watersheds.is_schematic else (length_ft * M_PER_FOOT * per_meter, label),
    )


def _with_names_apart(marks: list[Mark]) -> list[Mark]:
    """Put each name on a side where it covers no dot or other name, or else leave it out."""
    taken: list[Box] = [(each.x - 7, each.y - 7, each.x + 7, each.y + 7) for each in marks]

    def is_clear(mark: Mark) -> bool:
        left, top, right, bottom = mark.label_box
        is_apart = (left > c or right < a or top > d or bottom < b for a, b, c, d in taken)
        return left >= 0 and right <= WIDTH and all(is_apart)

    placed = []
    for mark in marks:
        sides = (mark._replace(side=side, room=WIDTH) for side in ("below", "left", "right"))
        placed.append(next(filter(is_clear, sides), mark._replace(named=False)))
        taken += [placed[-1].label_box] * placed[-1].named
    return placed
