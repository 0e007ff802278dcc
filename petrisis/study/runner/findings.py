"""What the outcomes of all studies share: their setup, in their JSON and in their report."""

from collections.abc import Iterable
from typing import Any

from attrs import field, frozen

from petrisis.results.document import ModelInputs, Part, Section
from petrisis.results.provenance import Facts, method_facts, provenance
from petrisis.results.reportable import Reportable
from petrisis.study.runner.jobs import Setup
from petrisis.version import VERSION

FORMAT, FORMAT_VERSION = "petrisis study", 1


@frozen(repr=False, eq=False)
class Findings(Reportable):
    setup: Setup = field(default=Setup(), kw_only=True, eq=False)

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

    def report(self, facts: Facts = ()) -> Section:
        setup, summary = self.setup, self.summary()
        parts: list[Part] = [Section("Results", [*summary.parts, *self.plots()])]
        for job, which in zip(setup.jobs, ("The first design", "The second design"), strict=False):
            inputs = ModelInputs(job.model, job.parameters, job.options.get("horizon"))
            if len(setup.jobs) > 1:
                parts.append(Section(which, [inputs]))
            else:
                parts += ["What follows is the model as given, before any input is varied.", inputs]
        if not setup.jobs:
            parts.append(
                "A Python function built the models, so this report cannot list their inputs."
            )
        digests = ", ".join(filter(None, (job.digest() for job in setup.jobs)))
        usual = 0.95 if setup.method == "simulation" else None
        run = {
            "seed": setup.seed,
            "confidence": usual,
            **setup.options,
            "digest of the model": digests,
        }
        return Section(
            summary.title, [*parts, provenance([*method_facts(setup.method, run), *facts])]
        )

    def _title(self, study: str) -> str:
        setup = self.setup
        names = " and ".join(dict.fromkeys(job.model.name for job in setup.jobs))
        how = setup.method + ("" if setup.seed is None else f", seed {setup.seed}")
        return (f"{study} of {names}" if names else study) + (f" ({how})" if how else "")


def beside(inputs: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A row of inputs and figures, in which an input named like a figure's column is kept too."""
    return {f"input {name}" if name in own else name: x for name, x in inputs.items()} | own


def once(notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(notes))
