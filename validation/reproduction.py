"""What every study is given, and what it gives back."""

import csv
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from typing import Any

from attrs import field, frozen
from matplotlib.figure import Figure

from petrisis.errors import InputError, suggest
from petrisis.files import write_whole
from petrisis.inputs.model import model_of
from petrisis.net.net import Net
from petrisis.render import document
from petrisis.render.csv_tables import write_csv
from petrisis.render.document import Content, Items, Picture, Section, Verdict
from petrisis.render.figures import figure_bytes
from petrisis.render.text import as_text
from petrisis.results.provenance import Facts, provenance
from petrisis.sis import Function
from petrisis.study import Campaign

from . import STUDIES

DATA = Path(__file__).parent / "data"

_METHOD = (
    "Each row sets the printed value, the formula, the exact value and the simulation side by "
    "side. It fails if the simulation and the exact value disagree, allowing for the number of "
    "rows, or if a value misses its reference. A star marks a finding about formula or print."
)


def read_table(name: str) -> list[dict[str, str]]:
    """The rows of a file in `data`, whose README says where each comes from."""
    return list(csv.DictReader((DATA / name).read_text(encoding="utf-8").splitlines()))


@frozen
class Effort:
    seed: int = 1
    #: Play the study's own number of plain histories, where it states one.
    plain: bool = False
    quick: bool = False
    workers: int | None = None
    progress: Callable[[float], None] | None = None


@frozen
class Table:
    """Figures that are shown and not judged. A row has its values by their column's name."""

    title: str
    rows: Sequence[Mapping[str, Any]]

    def section(self) -> Section:
        columns = list(dict.fromkeys(key for row in self.rows for key in row))
        cells = [[_cell(row.get(column)) for column in columns] for row in self.rows]
        return Section(self.title, [document.Table(columns, cells)])


@frozen
class Reproduction:
    """Campaigns, figures, tables and models are each by the name of their file, with no ending."""

    title: str
    #: These alone decide whether the study has passed.
    campaigns: dict[str, Campaign]
    #: A figure's suptitle is its caption.
    figures: dict[str, Callable[[], Figure]] = field(factory=dict)
    tables: dict[str, Table] = field(factory=dict, kw_only=True)
    #: Nets and safety functions to draw.
    models: dict[str, Net | Function] = field(factory=dict, kw_only=True)
    #: What the reader must know: the assumptions made, and what was found.
    notes: Sequence[str] = field(default=(), kw_only=True)

    @property
    def passed(self) -> bool:
        return all(campaign.passed for campaign in self.campaigns.values())

    def save(self, folder: Path) -> list[Path]:
        written = [c.to_csv(folder / f"{name}.csv") for name, c in self.campaigns.items()]
        written += [write_csv(folder / f"{name}.csv", t.rows) for name, t in self.tables.items()]
        for name, figure in self._drawn.items():
            written.append(write_whole(folder / f"{name}.png", figure_bytes(figure, "png")))
        return written

    def draw(self, folder: Path) -> Iterator[Path]:
        return (model.draw(folder / f"{name}.svg") for name, model in self.models.items())

    def to_dict(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "passed": self.passed,
            "campaigns": {name: campaign.records() for name, campaign in self.campaigns.items()},
            "tables": {name: list(map(dict, table.rows)) for name, table in self.tables.items()},
            "notes": list(self.notes),
        }

    def section(self) -> Section:
        parts: list[Content] = [Section("Assumptions and findings", [Items(self.notes)])]
        for model in self.models.values():
            parts.append(Section(f"Model: {model.name}", [model_of(model).diagram()]))
        for campaign in self.campaigns.values():
            compared = any(r.simulated or r.case.formula or r.case.printed for r in campaign.rows)
            ratios = campaign.plots() if compared else []
            parts.append(Section(campaign.name, [*campaign.summary().parts, *ratios]))
        parts += [table.section() for table in self.tables.values()]
        figures = [
            Picture(figure_bytes(f, "svg"), f.get_suptitle() or name)
            for name, f in self._drawn.items()
        ]
        return Section(self.title, [*parts, Section("Figures", figures)])

    def __str__(self) -> str:
        tables = [as_text(table.section()) for table in self.tables.values()]
        parts = [
            self.title,
            *map(str, self.campaigns.values()),
            *tables,
            as_text(Items(self.notes)),
        ]
        return "\n\n".join(filter(None, parts))

    @cached_property
    def _drawn(self) -> dict[str, Figure]:
        return {name: _laid_out(draw()) for name, draw in self.figures.items()}


def _laid_out(figure: Figure) -> Figure:
    """Once and for all. Each file would take a layout and a trial drawing of its own."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    return figure


def chosen(name: str | None) -> Sequence[str]:
    """The study of this name, or without a name all of them."""
    if name is not None and name not in STUDIES:
        raise InputError(f'There is no study "{name}".', suggest(name, STUDIES))
    return [name] if name else STUDIES


def validate(name: str, effort: Effort) -> Reproduction:
    (known,) = chosen(name)
    outcome: Reproduction = import_module(f"{__package__}.{known}.study").validate(effort)
    return outcome


def report(outcomes: Iterable[Reproduction], effort: Effort, facts: Facts = ()) -> Section:
    """One report of these studies, with their verdicts at its head."""
    listed = list(outcomes)
    verdicts = [
        Verdict(f"{o.title}: {'passed' if o.passed else 'FAILED'}.", o.passed) for o in listed
    ]
    data = sha256()
    for path in sorted(path for path in DATA.rglob("*") if path.is_file()):
        data.update(path.relative_to(DATA).as_posix().encode() + b"\0" + path.read_bytes())
    form = "short" if effort.quick else "full"
    made = [
        ["Method", _METHOD],
        ["Seed", str(effort.seed)],
        ["Form", f"{form}, plain histories" if effort.plain else form],
        ["SHA-256 of the studies' data", data.hexdigest()],
    ]
    sections = [outcome.section() for outcome in listed]
    return Section("Validation", [*verdicts, *sections, provenance([*made, *facts])])


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)
