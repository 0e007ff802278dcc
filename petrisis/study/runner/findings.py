"""What the outcomes of all studies can do: print, plot, and become a table or a file."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from petrisis.errors import MethodError
from petrisis.files import PathLike
from petrisis.results.csv_tables import write_csv
from petrisis.results.estimate import Estimate
from petrisis.study.runner.jobs import Setup
from petrisis.version import VERSION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT, FORMAT_VERSION = "petrisis study", 1


@frozen(repr=False, eq=False)
class Findings:
    setup: Setup = field(default=Setup(), kw_only=True, eq=False)

    def records(self) -> list[dict[str, Any]]:
        """The rows of a tidy table."""
        raise NotImplementedError

    def facts(self) -> dict[str, Any]:
        """What holds for the whole table."""
        return {}

    def to_dict(self) -> dict[str, Any]:
        heading = {"format": FORMAT, "format_version": FORMAT_VERSION, "version": VERSION}
        kind = type(self).__name__.lower()
        return {
            **heading,
            "study": kind,
            **self.setup.record(),
            **self.facts(),
            "rows": self.records(),
        }

    def to_csv(self, path: PathLike) -> Path:
        return write_csv(path, self.records())

    def to_pandas(self) -> Any:
        try:
            import pandas
        except ImportError:
            raise MethodError(
                "to_pandas needs pandas.", "Install it: pip install pandas."
            ) from None
        return pandas.DataFrame(self.records())

    def save(self, path: PathLike) -> Path:
        """The table as .csv or .json, the plot as .png, .svg or .pdf, or both as .html."""
        from petrisis.report.saving import save

        return save(self, path)

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        from petrisis.report.plots.choosing import plot

        return plot(self, ax, **options)

    def __repr__(self) -> str:
        from petrisis.report.text.summaries import text_of

        return text_of(self)

    def _repr_html_(self) -> str:
        from petrisis.report.text.summaries import html_of

        return html_of(self)


def columns(estimate: Estimate) -> dict[str, float]:
    return {name: getattr(estimate, name) for name in ("mean", "low", "high", "error")}


def grounds(estimate: Estimate) -> dict[str, Any]:
    """The last columns of a row: what must be known beside its figure."""
    return {"note": estimate.remark, "dependable": estimate.dependable}


def beside(inputs: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A row of inputs and figures, in which an input named like a figure's column is kept too."""
    return {f"input {name}" if name in own else name: x for name, x in inputs.items()} | own


def once(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(notes))
