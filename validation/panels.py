"""The frame of a study's figure."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_WIDTH = 10


def panels(
    caption: str, rows: int = 1, columns: int = 1, height: float = 4.4
) -> tuple[Figure, list[Axes]]:
    """A figure with its axes row by row. `height` is that of a row, in inches."""
    figure = Figure(figsize=(_WIDTH, rows * height + 0.4), layout="constrained")
    figure.suptitle(caption)
    axes = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for ax in axes:
        ax.grid(alpha=0.3)
    return figure, axes


def one_legend(figure: Figure, columns: int = 3) -> Figure:
    """Put one legend under the figure, in place of those of its panels."""
    entries: dict[str, Artist] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if (own := ax.get_legend()) is not None:
            own.remove()
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
    )
    return figure
