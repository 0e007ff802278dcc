"""What the outcomes of all studies share: their setup, in their JSON and in their report."""

from collections.abc import Iterable, Iterator
from typing import Any

from attrs import field, frozen

from petrisis.render.document import Content, Section
from petrisis.results.provenance import Facts, method_facts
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
        study = {"study": type(self).__name__.lower(), **self.setup.record()}
        return heading | study | self.facts() | super().to_dict()

    def _model_parts(self) -> Iterator[Content]:
        models = [job.sections() for job in self.setup.jobs]
        if not models:
            yield "A Python function built the models, so this report cannot list their inputs."
        elif len(models) == 1:
            yield "What follows is the model as given, before any input is varied."
            yield from models[0]
        else:
            yield Section("The first design", models[0])
            yield Section("The second design", models[1])

    def _method_facts(self) -> Facts:
        setup = self.setup
        run = {"seed": setup.seed, "confidence": 0.95 if setup.method == "simulation" else None}
        digests = {"digest of the model": setup.digests()}
        return method_facts(setup.method, {**run, **setup.options, **digests})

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
