"""`petrisis convergence`."""

from typing import Any

from petrisis.cli import options
from petrisis.cli.studying import USUAL, Study
from petrisis.errors import InputError


def convergence(file: options.ModelFile, /, *, study: Study = USUAL) -> int:
    """Show how an estimate settles as the histories grow, to a million by default."""
    from petrisis.study import sweeps

    def work(
        model: Any, method: str | None, histories: float | None, **keywords: Any
    ) -> sweeps.Sweep:
        if method not in (None, "simulation"):
            raise InputError("Only a simulation converges.", "Leave out --method.")
        return sweeps.convergence(model, 10**6 if histories is None else histories, **keywords)

    return study.run([file], work, study.load(file))
