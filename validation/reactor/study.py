"""The campaigns of this study."""

import numpy as np
from matplotlib.figure import Figure

from petrisis import sis, study

from ..checking import function_case, load, on_file, pfd, run, to_its_digits
from ..panels import one_legend, panels
from ..reproduction import Effort, Reproduction, Table, read_table
from .formula import block_pfd, paper_pfd

#: The paper's three, by their files.
APPROACHES = {
    "reactor_perfect": "plain IEC",
    "reactor_coverage": "with xi",
    "reactor_breaks": "with xi and gamma",
}
READINGS = APPROACHES | {"reactor_miss": "xi as the chance of a miss"}


def validate(effort: Effort) -> Reproduction:
    found = {name: sis.assess(load(name)) for name in READINGS}
    plans = {
        "reactor": ("The whole function: PFDavg", [case(name, effort) for name in READINGS]),
        "reactor_formulas": ("The paper's formula, by each reading of its data", formula_cases()),
    }
    return Reproduction(
        "A chemical reactor with imperfect proof tests (Asklou and Noureddine)",
        run(effort, plans),
        {
            "reactor_over_time": lambda: _over_time(found),
            "reactor_test_damage": lambda: _against_damage(effort.quick),
        },
        tables={"reactor_blocks": _by_block(found)},
        models={"reactor_diagram": load("reactor_breaks")},
        notes=_notes({name: each.measure.mean for name, each in found.items()}),
    )


def case(name: str, effort: Effort) -> study.Case:
    function = load(name)
    formula = paper_pfd(function) if name in APPROACHES else None
    precision = 0.02 if name == "reactor_breaks" else 0.01  # its histories are never quiet
    return function_case(
        READINGS[name], function, effort, precision, formula=formula, **on_file(name)
    )


def formula_cases() -> list[study.Case]:
    cases = []
    for row in read_table("reactor.csv"):
        name, hours = row["file"].removesuffix(".toml"), row["valve_interval"]
        function = load(name).with_values({"blocks.valves.tests.proof.interval": hours})
        cases.append(
            study.Case(
                f"{APPROACHES[name]}, valves tested every {hours} h",
                formula=paper_pfd(function),
                exact=pfd(function),
                printed=on_file(name)["printed"],
                **to_its_digits("formula", row["formula"]),
            )
        )
    for name in ("reactor_perfect", "reactor_coverage"):
        label, function = f"{APPROACHES[name]}, by the library's formula", load(name)
        paper = {"formula": paper_pfd(function)}
        cases.append(study.Case(label, formula=pfd(function, "formula"), reference=paper))
    return cases


def scaled(**factors: float) -> sis.Function:
    """The reactor with some keys of every proof test multiplied."""
    function = load("reactor_breaks")
    return function.with_values(
        {
            f"blocks.{name}.tests.proof.{key}": factor * getattr(block.tests["proof"], key)
            for name, block in function.blocks.items()
            for key, factor in factors.items()
            if block.tests
        }
    )


def _by_block(found: dict[str, sis.Assessment]) -> Table:
    rows = []
    for name, label in APPROACHES.items():
        exact = found[name]
        figures = {
            block: (
                block_pfd(exact.function, block),
                exact.every_figure()[f"pfd_avg of {block}"].mean,
            )
            for block in exact.function.in_series
        }
        figures[f"whole, SIL {exact.sil}"] = paper_pfd(exact.function), exact.measure.mean
        rows += [
            {"approach": label, "block": block, "formula": a, "exact": b, "formula / exact": a / b}
            for block, (a, b) in figures.items()
        ]
    return Table("PFDavg of each layer", rows)


def _notes(exact: dict[str, float]) -> list[str]:
    covered, broken = (paper_pfd(load(name)) for name in ("reactor_coverage", "reactor_breaks"))
    return [
        "The paper's data table has the valves tested every 8760 h. Its three results need 4380 h, "
        "which is what is used. The second campaign has both.",
        "That table heads xi and gamma as percentages. Read so, the last formula gives "
        f"{paper_pfd(scaled(coverage=0.01, breaks=0.01)):.4e}. As plain fractions it gives "
        f"{broken:.4e}, against the printed {on_file('reactor_breaks')['printed']}.",
        f"Tests that cause failures change PFDavg by {broken / covered - 1:+.1%} in the formula, "
        f"and by {exact['reactor_breaks'] / exact['reactor_coverage'] - 1:+.0%} in the model.",
        "The text defines xi as the chance that a test misses a failure, and the formula uses it "
        f"as coverage. The first reading gives {exact['reactor_miss']:.3e} and the second "
        f"{exact['reactor_coverage']:.3e}.",
        "The formula multiplies the averages of the two sensor pairs, but the average of a product "
        "is not the product of the averages. The table of layers shows what that costs.",
    ]


def _over_time(found: dict[str, sis.Assessment]) -> Figure:
    figure, axes = panels("The exact PFD(t) of the reactor's safety function.", 2, 2, 4)
    for (name, assessment), ax in zip(found.items(), axes, strict=True):
        assessment.plot(ax).set(title=READINGS[name], xticks=range(0, 80_001, 20_000))
    return figure


def _against_damage(quick: bool) -> Figure:
    figure, (ax,) = panels("Tests that cause failures: the formula falls where the model rises.")
    factors = {"breaks": np.linspace(0, 2, 3 if quick else 17)}
    study.sweep(lambda breaks: paper_pfd(scaled(breaks=breaks)), factors).plot(
        ax, label="the paper's formula", marker=""
    )
    study.sweep(scaled, factors).plot(ax, label="exact", bands=False)
    ax.plot(1, float(on_file("reactor_breaks")["printed"]), "kx", markersize=9, label="printed")
    ax.set(xlabel="gamma of every layer, as a multiple of the paper's", ylim=(0, None))
    return one_legend(figure)
