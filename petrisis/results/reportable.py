"""How every kind of outcome shows itself: a result, an assessment, a campaign or a study."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from petrisis.errors import LimitError, MethodError
from petrisis.files import PathLike, ending_of, json_text, write_whole
from petrisis.render.csv_tables import write_csv
from petrisis.render.document import PLOT_FORMATS, Content, Plot, Section
from petrisis.render.html import as_html, write_report
from petrisis.render.table_files import TABLE_FORMATS, write_text, write_workbook
from petrisis.render.text import as_text
from petrisis.results.provenance import Facts, provenance
from petrisis.version import VERSION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from petrisis.results.named_estimates import NamedEstimates


FORMATS = ("json", "csv", *TABLE_FORMATS, "html", *PLOT_FORMATS)


class Reportable:
    """A kind gives `summary`, `main_plot`, and `measured` or `records`. The rest follows."""

    __slots__ = ()

    def summary(self) -> Section:
        """What was found, in words and tables."""
        raise NotImplementedError

    def main_plot(self) -> Plot:
        """The one that `plot` draws."""
        raise NotImplementedError

    def measured(self) -> "NamedEstimates | None":
        """The figures that a study may read, if it has any."""
        return None

    def subject(self) -> object:
        """The description that it is of, if a study can judge its figures by that."""
        return None

    def records(self) -> list[dict[str, Any]]:
        """The rows of a tidy table."""
        return [] if (figures := self.measured()) is None else figures.tidy_rows()

    def plots(self) -> list[Plot]:
        """Those of its picture and its report."""
        return [self.main_plot()]

    def printout(self) -> Section:
        """The summary as a terminal shows it."""
        return self.summary()

    def report(self, facts: Facts = ()) -> Section:
        """What its .html file holds. `facts` are more rows for the provenance."""
        summary = self.summary()
        results = Section("Results", [*summary.parts, *self.plots()])
        made = provenance([*self._method_facts(), *facts])
        return Section(summary.title, [results, *self._model_parts(), made])

    def _model_parts(self) -> Iterable[Content]:
        """What the report shows of the inputs."""
        return ()

    def _method_facts(self) -> Facts:
        return ()

    def to_dict(self) -> dict[str, Any]:
        return {"rows": self.records()}

    def to_json(self) -> str:
        """What its .json file holds."""
        return json_text(self.to_dict()) + "\n"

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
        """The data as .csv, .xlsx or .json, the tables as .tex or .md, the plots as .png, .svg or
        .pdf, or a report as .html."""
        return self._save(path, self.report)

    def _save(self, path: PathLike, report: Callable[[], Section]) -> Path:
        ending = ending_of(path, FORMATS)
        if ending == "json":
            try:
                return write_whole(path, self.to_json())
            except LimitError as error:
                raise error.at(path) from None
        if ending == "csv":
            return self.to_csv(path)
        if ending == "xlsx":
            summary = self.summary()
            made = provenance(self._method_facts(), getattr(self, "version", VERSION))
            about = Section(summary.title, [*summary.parts, made])
            return write_workbook(path, self.records(), about)
        if ending in TABLE_FORMATS:
            return write_text(path, ending, self.summary())
        if ending == "html":
            return write_report(report(), path)
        from petrisis.render.figures import save_plots

        return save_plots(self.plots() or [self.main_plot()], path)  # which says why there is none

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        return self._draw(self.main_plot(), ax, options)

    def _draw(self, plot: Plot, ax: "Axes | None", options: dict[str, Any]) -> "Axes":
        from petrisis.render.figures import draw

        return draw(plot, ax, options)

    def __repr__(self) -> str:
        return as_text(self.printout())

    def _repr_html_(self) -> str:
        return as_html(self.summary())
