"""Names beside points, placed so that each can be read and traced to its point."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

from screenclean.results.pictures.canvas import DARK

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMES = 40
_LETTERS = 32
# How a formula names its columns: factor[T.level]:other.
_PRODUCT, _LEVEL = re.compile(r":(?![^\[]*\])"), re.compile(r"(.+?)\[(?:T\.)?(.+)\]")
# Where a name may go: its gap from the point, in typographic points, and its direction.
_GAPS = np.array([6, 13, 21, 30, 42, 56, 72, 90, 115, 145])
_ANGLES = np.radians(90 + np.arange(0, 360, 15))
# A gap is worth this many points more if the name then hides a mark, or if a name and a line
# cross.
_HIDING, _CROSSING = 80, 50


def shortened(names: Sequence[Hashable], letters: int = _LETTERS) -> list[str]:
    """Names cut to about `letters` for each variable in them, but never so that two look alike."""
    texts = [" ".join(str(name).split()) for name in names]
    for room in range(letters, max(map(len, texts), default=0), 4):
        short = [text if len(text) <= room else _abridged(text, room) for text in texts]
        if len(set(short)) == len(set(texts)):
            return short
    return texts


def _abridged(name: str, room: int) -> str:
    """A level says more than its factor's name, and each side of an interaction must show."""
    parts = _PRODUCT.split(name)
    if len(parts) > 3:
        return _without_middle(name, room)
    room = room if len(parts) == 1 else 3 * room // 4
    for k, part in enumerate(parts):
        if coded := _LEVEL.fullmatch(part):
            factor, level = coded.groups()
            level = _without_middle(level, room - min(len(factor), room // 3))
            if len(factor) > (rest := room - len(level)):
                factor = f"{factor[: rest - 1]}…"
            parts[k] = f"{factor}[{level}]"
        else:
            parts[k] = _without_middle(part, room)
    return ":".join(parts)


def _without_middle(text: str, room: int) -> str:
    """The end is kept because that is where numbered names differ."""
    tail = room // 3
    return text if len(text) <= room else f"{text[: room - tail - 1]}…{text[-tail:]}"


def write_names(
    ax: Axes, points: NDArray[Any], names: Sequence[Hashable], marks: NDArray[Any]
) -> int:
    """Name points in turn, each in the nearest free place, and return how many found one.

    A name that is not next to its point gets a line to it, and keeps clear of `marks` where it
    can. Call this last, since it needs the final size of the Axes.
    """
    if not len(points):
        return 0
    scale = _settled(ax)
    frame, obstacles = ax.bbox.get_points() * scale, ax.transData.transform(marks) * scale
    boxes, lines = np.empty((0, 2, 2)), np.empty((0, 2))
    for point, name in zip(points, shortened(names), strict=True):
        look: dict[str, Any] = {"fontsize": 8, "parse_math": False, "ha": "center", "va": "center"}
        trial = ax.text(0, 0, name, **look)
        half = np.array(trial.get_window_extent().size) * scale / 2 + 1
        trial.remove()
        origin = ax.transData.transform(point) * scale
        if (place := _free_place(origin, half, frame, boxes, lines, obstacles)) is None:
            continue
        centre, line = place
        boxes = np.concatenate([boxes, [[centre - half, centre + half]]])
        if np.linalg.norm(line[-1] - origin) > _GAPS[:2].mean():
            lines = np.concatenate([lines, line])
            look["arrowprops"] = {
                "arrowstyle": "-",
                "color": DARK,
                "linewidth": 0.6,
                "linestyle": ":",
                "shrinkA": 0,
                "shrinkB": 3,
                "relpos": (line[-1] - centre + half) / (2 * half),
            }
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
        text = ax.annotate(
            name, point, centre - origin, textcoords="offset points", bbox=backing, zorder=5, **look
        )
        text.set_in_layout(False)
    return len(boxes)


def write_above(ax: Axes, points: NDArray[Any], names: Sequence[Hashable]) -> int:
    """Name points of heights up to 1 in a row above that, and return how many it has room for.

    The names stand upright if they would otherwise touch, and each has a line to its point.
    """
    if not len(points):
        return 0
    scale, names = _settled(ax), shortened(names)
    look: dict[str, Any] = {"fontsize": 8, "parse_math": False, "ha": "center", "va": "bottom"}
    trials = [ax.text(0, 0, name, **look) for name in names]
    width = max(trial.get_window_extent().width for trial in trials) + 6 / scale
    for trial in trials:
        trial.remove()
    across = ax.transData.transform(points)[:, 0]
    upright = np.diff(np.sort(across)).min(initial=np.inf) < width
    step, height = (11 / scale, width) if upright else (width, 14 / scale)
    order = np.argsort(across[: max(int(ax.bbox.width / step), 1)], kind="stable")
    # The nearest places that are a step apart: a monotone fit, once the steps are taken off.
    steps = step * np.arange(order.size)
    ends = ax.bbox.x0 + step / 2, ax.bbox.x1 - step / 2 - steps[-1]
    places = np.clip(isotonic_regression(across[order] - steps).x, *ends) + steps
    bottom, room = ax.get_ylim()[0], min((height + 16 / scale) / ax.bbox.height, 0.6)
    ax.set_ylim(top=bottom + (1 - bottom) / (1 - room))
    level = 1 + 16 / scale / ax.bbox.height * (ax.get_ylim()[1] - bottom)
    for k, place in zip(order, places, strict=True):
        x = ax.transData.inverted().transform((place, 0))[0]
        ax.text(x, level, names[k], rotation=90 * upright, **look).set_in_layout(False)
        path = [points[k, 0], points[k, 0], x], [points[k, 1], 1.01, level - 0.01]
        ax.plot(*path, color=DARK, linewidth=0.6, linestyle=":", scalex=False, scaley=False)
    return order.size


def _settled(ax: Axes) -> float:
    """Give the Axes their final size, and return the typographic points to a pixel."""
    ax.autoscale_view()
    figure = ax.figure.figure
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    ax.apply_aspect()
    return 72 / figure.dpi


def _free_place(
    origin: NDArray[Any],
    half: NDArray[Any],
    frame: NDArray[Any],
    boxes: NDArray[Any],
    lines: NDArray[Any],
    obstacles: NDArray[Any],
) -> tuple[NDArray[Any], NDArray[Any]] | None:
    """The centre of the best box of size 2 · `half`, and points along the line to it."""
    directions = np.tile(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), (_GAPS.size, 1))
    gaps = np.repeat(_GAPS, _ANGLES.size)
    ends = origin + gaps[:, None] * directions
    centres = ends + half * np.clip(2 * directions, -1, 1)
    low, high = (centres - half)[:, None], (centres + half)[:, None]
    free = ((low >= frame[0]) & (high <= frame[1])).all(axis=(1, 2))
    free &= ~((low < boxes[:, 1]) & (high > boxes[:, 0])).all(axis=2).any(axis=1)
    if not free.any():
        return None
    paths = origin + np.linspace(0, 1, 20)[1:, None] * (ends - origin)[:, None]
    along = paths[:, :, None]
    crossing = ((along > boxes[:, 0]) & (along < boxes[:, 1])).all(axis=3).any(axis=(1, 2))
    crossing |= ((lines > low) & (lines < high)).all(axis=2).any(axis=1)
    hiding = ((obstacles > low - 3) & (obstacles < high + 3)).all(axis=2).any(axis=1)
    # Other things being equal, a name goes straight above its point.
    cost = gaps + _HIDING * hiding + _CROSSING * crossing - 2 * directions[:, 1]
    best = np.argmin(np.where(free, cost, np.inf))
    return centres[best], paths[best]
