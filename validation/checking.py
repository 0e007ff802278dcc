"""What the studies share: their safety functions as cases, and the running of their campaigns."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from petrisis import sis, study
from petrisis.io import gallery, loading
from petrisis.net.net import Net

from .reproduction import DATA, Effort, read_table

YEAR = 8760.0

#: A campaign before it is run: its title and its cases.
Plan = tuple[str, Sequence[study.Case]]


def load(name: str) -> sis.Function:
    return sis.load(DATA / "functions" / f"{name}.toml")


def example(name: str) -> Net:
    """One of the gallery."""
    return loading.load(gallery.find(name))


def pfd(function: sis.Function, method: str = "exact") -> float:
    return sis.assess(function, method).measure.mean


def on_file(name: str) -> dict[str, Any]:
    """The printed figure and the reference values of a function's file, as keys of a case."""
    (row,) = (row for row in read_table("functions.csv") if row["file"] == f"{name}.toml")
    reference = {key: float(row[key]) for key in ("formula", "exact") if row[key]}
    return {"printed": row["printed"] or None, "reference": reference}


def printed_interval(row: Mapping[str, str]) -> tuple[float, float]:
    return float(row["printed_low"]), float(row["printed_high"])


def to_its_digits(method: str, figure: str) -> dict[str, Any]:
    """A rounded reference, to be met within half a unit of its last digit, as keys of a case."""
    half = 0.5 * 10.0 ** int(Decimal(figure).as_tuple().exponent)
    return {"reference": {method: float(figure)}, "tolerance": half / float(figure)}


def to_precision(share: float, effort: Effort, measure: str = "pfd_avg") -> dict[str, Any]:
    """Options of a run. Its cap is in histories and not seconds, so that any machine repeats it."""
    looser = (5 if effort.quick else 1) * (3 if effort.plain else 1)
    precision = {measure: min(looser * share, 0.3)}
    return {"precision": precision, "histories": 1e9, "rare": not effort.plain}


def function_case(
    label: str, function: sis.Function, effort: Effort, precision: float = 0.01, **keys: Any
) -> study.Case:
    """A function's net, held against its exact value."""
    if "exact" not in keys:
        keys["exact"] = pfd(function)
    options = to_precision(precision, effort)
    return study.Case(label, function.net(), measure="pfd_avg", options=options, **keys)


def run(effort: Effort, plans: Mapping[str, Plan]) -> dict[str, study.Campaign]:
    def report(before: int, done: float) -> None:
        if effort.progress is not None:
            effort.progress((before + done) / len(plans))

    return {
        name: study.campaign(
            cases, title, seed=effort.seed, workers=effort.workers, progress=partial(report, index)
        )
        for index, (name, (title, cases)) in enumerate(plans.items())
    }
