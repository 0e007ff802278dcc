"""The part of a timeline that is plotted."""

#: The whole is a little longer than what was played, so that the last change shows.
_MARGIN = 1.02

#: The least width, as a share of the whole. The clock shows no finer dates.
_NARROWEST = 1e-8


class TimeWindow:
    """It shows all, until it is zoomed. `played` is the date at which the timeline ends."""

    def __init__(self) -> None:
        self._zoomed: tuple[float, float] | None = None

    def dates(self, played: float) -> tuple[float, float]:
        return self._zoomed or (0.0, _whole(played))

    def zoom(self, factor: float, about: float, shift: float, played: float) -> None:
        """The date `about` stays in its place. Then it moves by `shift` times its width."""
        start, end = self.dates(played)
        width = max((end - start) / factor, _NARROWEST * _whole(played))
        self._place(about - width * ((about - start) / (end - start) - shift), width, played)

    def include(self, time: float, played: float) -> None:
        start, end = self.dates(played)
        if self._zoomed:
            width = end - start
            self._place(start if start <= time <= end else time - width / 2, width, played)

    def _place(self, start: float, width: float, played: float) -> None:
        start = min(max(start, 0.0), _whole(played) - width)
        self._zoomed = (start, start + width) if width < _whole(played) else None


def _whole(played: float) -> float:
    return _MARGIN * played or 1.0
