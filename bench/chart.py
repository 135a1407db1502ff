"""Draws ratios as an SVG bar chart. The scale is logarithmic, so twice as fast and twice as slow look equally far."""

import math
from collections.abc import Mapping, Sequence
from html import escape

from measure import Result

WIDTH, LEFT, RIGHT, TOP, ROW = 760, 190, 60, 64, 18
TICKS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000]
MET, MISSED, INK, GRID = "#336791", "#c0392b", "#222", "#ddd"


def text(x: float, y: float, content: str, anchor: str = "start", weight: str = "normal") -> str:
    return f'<text x="{x:.1f}" y="{y}" text-anchor="{anchor}" font-weight="{weight}">{escape(content)}</text>'


def vertical(x: float, top: float, bottom: float, colour: str) -> str:
    return f'<path d="M{x:.1f} {top}V{bottom}" stroke="{colour}"/>'


def draw(title: str, groups: Mapping[str, Sequence[Result]]) -> str:
    values = [value for results in groups.values() for result in results for value in (result.ratio, result.target)]
    low, high = min([0.5, *values]), max([2, *values])
    height = TOP + ROW * sum(len(results) + 1 for results in groups.values()) + ROW // 2

    def position(ratio: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * math.log(ratio / low) / math.log(high / low)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}"'
        f' font-family="sans-serif" font-size="12" fill="{INK}">',
        f"<title>{escape(title)}</title>",
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
        text(10, 20, title, weight="bold"),
        text(10, 36, "Bars are medians, and marks are targets. A red bar missed its target."),
    ]
    for tick in TICKS:
        if low <= tick <= high:
            parts.append(vertical(position(tick), TOP, height - ROW // 2, INK if tick == 1 else GRID))
            parts.append(text(position(tick), TOP - 6, f"{tick:g}", "middle"))
    y = TOP
    for group, results in groups.items():
        y += ROW
        parts.append(text(10, y - 5, group, weight="bold"))
        for result in results:
            y += ROW
            start, end = sorted([position(1), position(result.ratio)])
            colour = MET if result.met else MISSED
            parts += [
                text(LEFT - 10, y - 5, result.name, "end"),
                f'<rect x="{start:.1f}" y="{y - 14}" width="{end - start:.1f}" height="10" fill="{colour}"/>',
                vertical(position(result.target), y - 17, y - 1, INK),
                text(max(end, position(result.target)) + 6, y - 5, f"{result.ratio:.2f}"),
            ]
    return "\n".join([*parts, "</svg>\n"])
