"""What the commands of all studies share: their options, their model and their output."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from petrisis.cli import models, options, outputs

if TYPE_CHECKING:
    from petrisis.inputs.descriptions import Description
    from petrisis.net.net import Net
    from petrisis.study.runner.findings import Findings

Resume = Annotated[
    Path | None,
    Parameter(help="Keep finished points in this file, and skip those that it has."),
]
AtMost = Annotated[
    list[str] | None,
    Parameter(help="The target: VALUE or MEASURE=VALUE. A TOML file may have its own."),
]
AtLeast = Annotated[list[str] | None, Parameter(help="As --at-most, for a lower bound.")]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Study:
    method: Annotated[
        Literal["exact", "formula", "simulation"] | None,
        Parameter(help="By default, exact for a safety function and simulation otherwise."),
    ] = None
    measure: Annotated[
        str | None,
        Parameter(help="The measure to look at. For a net, NAME=EXPR adds the average of EXPR."),
    ] = None
    settings: options.Settings = None
    horizon: options.Horizon = None
    histories: options.Histories = None
    seed: options.Seed = None
    precision: options.Precision = None
    max_seconds: options.MaxSeconds = None
    rare: options.Rare = False
    workers: Annotated[
        int | None,
        Parameter(help="Cores to use: by default all of them to simulate, and one otherwise."),
    ] = None
    scheduler: options.Scheduler = None
    output: outputs.Output = None
    report: outputs.Report = None
    json: options.Json = False

    def load(self, file: Path) -> "Net | Description":
        if models.is_description(file):
            return models.load_description(file, self.settings)
        defined = [self.measure] if self.measure and "=" in self.measure else None
        return models.load_net(file, defined)

    def run(self, files: list[Path], work: Callable[..., "Findings"], **more: Any) -> Any:
        """Call `work` with the keywords of every study, then print and save its findings."""
        journal = [more["resume"]] if more.get("resume") else []
        for path in journal:
            outputs.check_target(path, [*files, *(self.output or ())])
        written = outputs.Outputs(files, self.output, self.report)
        with self._keywords(files[0]) as keywords:
            found = work(**keywords, **more)
        written.show(found, as_json=self.json)
        return found

    @contextmanager
    def _keywords(self, file: Path) -> Iterator[dict[str, Any]]:
        from petrisis.report.text.terminal import progress_bar
        from petrisis.study.runner.processes import worker_processes

        described = models.is_description(file)
        same = "method", "horizon", "histories", "seed", "max_seconds", "workers"
        keywords = {name: getattr(self, name) for name in same} | {
            "measure": self.measure and self.measure.partition("=")[0].strip(),
            "parameters": None if described else options.parameters(self.settings),
            "precision": options.precision(self.precision),
            "rare": self.rare or None,
        }
        simulated = self.method == "simulation" or not (self.method or models.is_function(file))
        pool = options.cluster(self.scheduler)
        if not (simulated or self.scheduler) and (self.workers or 1) > 1:
            pool = worker_processes(self.workers or 1)
        with pool as executor, progress_bar(file.name) as progress:
            yield keywords | {"executor": executor, "progress": progress}


USUAL = Study()


def bounds(at_most: list[str] | None, at_least: list[str] | None) -> dict[str, Any]:
    """The keywords of a target."""
    found: dict[str, Any] = {}
    for name, texts in (("at_most", at_most), ("at_least", at_least)):
        option = "--" + name.replace("_", "-")
        if texts and len(texts) == 1 and "=" not in texts[0]:
            found[name] = options.number(option, texts[0])
        elif texts:
            given = options.pairs(option, texts, "pfd=1e-3")
            found[name] = {key: options.number(f"{option} {key}", x) for key, x in given.items()}
    return found
