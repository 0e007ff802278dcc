"""What the commands of all studies share: their options, their model and their output."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from petrisis.arguments import typed_number
from petrisis.cli import models, options
from petrisis.cli.outputs import Outputs, Saving, check_target
from petrisis.cli.running import Simulation, reporting

if TYPE_CHECKING:
    from petrisis.inputs.model import Model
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
class Study(Saving, Simulation):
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
    rare: options.Rare = False
    scheduler: options.Scheduler = None

    def load(self, file: Path) -> "Model":
        model = models.load_model(file, self.settings)
        if self.measure and "=" in self.measure:
            models.measured(model.net(), [self.measure])
        return model

    def run(
        self,
        files: list[Path],
        work: Callable[..., "Findings"],
        model: "Model",
        *given: Any,
        passes: Callable[[Any], bool] = lambda _: True,
        **more: Any,
    ) -> int:
        """Call `work` with the keywords of every study, then print and save its findings.

        It returns the exit status, which is 1 unless a study that was finished `passes`.
        """
        if journal := more.get("resume"):
            check_target(journal, [*files, *(self.output or ())])
        written = Outputs(files, self)
        keywords = self.options() | {
            "method": self.method,
            "horizon": self.horizon,
            "measure": self.measure and self.measure.partition("=")[0].strip(),
            "rare": self.rare or None,
        }
        has_threads = (self.method or model.usual_method) == "simulation"
        study = partial(work, model, *given, **keywords, **more)
        processes = 1 if has_threads else self.workers or 1
        found, status = reporting(study, files[0].name, self.scheduler, processes)
        written.show(found)
        return status or int(not passes(found))


USUAL = Study()


def bounds(at_most: list[str] | None, at_least: list[str] | None) -> dict[str, Any]:
    """The keywords of a target."""
    found: dict[str, Any] = {}
    for name, texts in (("at_most", at_most), ("at_least", at_least)):
        option = "--" + name.replace("_", "-")
        if texts and len(texts) == 1 and "=" not in texts[0]:
            found[name] = typed_number(option, texts[0])
        elif texts:
            given = options.pairs(option, texts, "pfd=1e-3")
            found[name] = {key: typed_number(f"{option} {key}", x) for key, x in given.items()}
    return found
