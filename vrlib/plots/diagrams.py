"""A small kit for drawing a simulated system."""

from matplotlib.patches import Circle, FancyBboxPatch, Rectangle

from vrlib.plots.style import BLUE, GREY, WIDTH, panels

Point = tuple[float, float]
_FILL = "#E3F1FA"


class Diagram:
    """A canvas 14 units wide and `height` units high, with the origin at the bottom left.

    Every shape is placed by its centre. About six characters of text fit in one unit.
    """

    def __init__(self, height: float = 4.0) -> None:
        self.ax = panels(height=height * WIDTH / 14)
        self.ax.set(xlim=(0, 14), ylim=(0, height), aspect="equal")
        self.ax.axis("off")

    def text(
        self, x: float, y: float, text: str, *, color: str = "black", ha: str = "center"
    ) -> None:
        """A label."""
        self.ax.text(x, y, text, color=color, ha=ha, va="center", fontsize=9.5)

    def server(self, x: float, y: float, text: str = "", radius: float = 0.45) -> None:
        """A circle."""
        self.ax.add_patch(Circle((x, y), radius, facecolor=_FILL, edgecolor=BLUE, linewidth=1.4))
        self.text(x, y, text)

    def queue(self, x: float, y: float, places: int = 4) -> None:
        """A waiting line, 0.3 wide per place and 0.7 high."""
        for place in range(places):
            corner = (x + 0.3 * (place - places / 2), y - 0.35)
            self.ax.add_patch(Rectangle(corner, 0.3, 0.7, facecolor="white", edgecolor=GREY))

    def box(self, x: float, y: float, text: str, width: float = 2.4, height: float = 1.0) -> None:
        """A rounded box."""
        corner = (x - width / 2, y - height / 2)
        style = "round,pad=0,rounding_size=0.15"
        self.ax.add_patch(
            FancyBboxPatch(corner, width, height, style, facecolor=_FILL, edgecolor=BLUE, lw=1.4)
        )
        self.text(x, y, text)

    def arrow(self, *points: Point, color: str = "black", dashed: bool = False) -> None:
        """An arrow through two or more points."""
        line = {"color": color, "linewidth": 1.1, "linestyle": "--" if dashed else "-"}
        self.ax.plot(*zip(*points[:-1], strict=True), **line)
        head = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0}
        self.ax.annotate("", points[-1], points[-2], arrowprops=head | line)
