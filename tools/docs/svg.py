"""Just enough SVG for line drawings."""

from html import escape

Point = tuple[float, float]
INK, GREY, BLUE, RED = "#1b1f24", "#8c959f", "#0b5cad", "#c62828"


class Svg:
    def __init__(self, width: int, height: int) -> None:
        self._parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13">',
            f'<rect width="{width}" height="{height}" fill="white"/>',
        ]

    def __str__(self) -> str:
        return "\n".join([*self._parts, "</svg>", ""])

    def text(
        self, x: float, y: float, text: str, anchor: str = "middle", colour: str = INK
    ) -> None:
        """Text between asterisks is bold."""
        weight = ' font-weight="bold"' * text.startswith("*")
        self._parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}"{weight}>'
            f"{escape(text.strip('*'))}</text>"
        )

    def line(self, *points: Point, colour: str = INK, width: float = 1.5) -> None:
        self._parts.append(
            f'<polyline points="{_path(points)}" fill="none" stroke="{colour}" '
            f'stroke-width="{width}"/>'
        )

    def polygon(self, *points: Point, colour: str = INK) -> None:
        self._parts.append(f'<polygon points="{_path(points)}" fill="{colour}"/>')

    def arrow(self, *points: Point, colour: str = INK) -> None:
        self.line(*points, colour=colour)
        before, tip = complex(*points[-2]), complex(*points[-1])
        back = (before - tip) / abs(before - tip)
        corners = tip, tip + back * (9 + 4j), tip + back * (9 - 4j)
        self.polygon(*((corner.real, corner.imag) for corner in corners), colour=colour)

    def box(
        self, x: float, y: float, width: float, height: float, *lines: str, fill: str = "#eef4fb"
    ) -> None:
        self._parts.append(
            f'<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="3" fill="{fill}" '
            f'stroke="{INK}" stroke-width="1.5"/>'
        )
        for row, line in enumerate(lines):
            self.text(x + width / 2, y + height / 2 + 13 + 17 * (row - len(lines) / 2), line)

    def dot(self, x: float, y: float, radius: float = 3, fill: str = INK) -> None:
        self._parts.append(f'<circle cx="{x}" cy="{y}" r="{radius}" fill="{fill}" stroke="{INK}"/>')


def _path(points: tuple[Point, ...]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
