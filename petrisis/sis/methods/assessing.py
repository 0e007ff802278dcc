"""The one way in to the three methods."""

from contextlib import suppress
from typing import Any

from attrs import evolve

from petrisis import limits
from petrisis.errors import InputError, Interrupted, LimitError, MethodError, holding, raise_any
from petrisis.inputs.keys import inside
from petrisis.inputs.model import METHODS, why_simulated
from petrisis.inputs.quantities import one_of, shown
from petrisis.results.result import Result
from petrisis.sis.description.function import Function
from petrisis.sis.methods import coupled, exact, formulas
from petrisis.sis.methods.certificates import with_certificates
from petrisis.sis.methods.net_figures import totals
from petrisis.sis.methods.rises import interrupted_rises, means, rises
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.readings import uncoupled


def assess(
    function: Function, method: str | None = None, *, formula: str | None = None, **options: Any
) -> Assessment:
    """PFDavg, PFH, spurious trips and the SIL of a function, by one method.

    That is "exact" by default. A function with crews is simulated if that cannot treat it, or
    would be slow. Its hazard rate is simulated only if that method is asked for.
    `formula` is "iec" or "ageing", for every block, in place of the one that fits each.
    `options` go to `petrisis.simulate`: histories, seed, precision, max_seconds and so on.
    A method that cannot treat something in the function raises `MethodError`, and a function that
    leaves something unclear `UnclearError`.
    """
    if not isinstance(function, Function):
        raise InputError(f"assess needs a Function, not {shown(function)}.", "Use sis.load(path).")
    raise_any(function.questions())
    is_coupled = coupled.coupled_repairs(function)
    if method is None and formula is None and (is_coupled or function.demand_rate is not None):
        try:
            return exact_by_default(function)
        except (MethodError, LimitError) as error:
            if not is_coupled:
                raise
            return simulated_by_default(function, options, (why_simulated(error),))
    with inside("method"):
        method = one_of(*METHODS)("exact" if method is None else method)
    if formula is not None and method != "formula":
        raise InputError(f'formula={shown(formula)} needs the method "formula".')
    if method == "simulation":
        return _simulated(function, options, (), demands=True)
    if options:
        raise InputError('only the method "simulation" takes this.', place=", ".join(options))
    if method == "exact":
        return completed(
            coupled.with_hazard_rate(coupled.assess_exactly(function), limits.STATES), {}
        )
    with inside("formula"):
        formula = formula and one_of("iec", "ageing")(formula)
    return completed(formulas.estimate(function, formula, function.mission), {"formula": formula})


def exact_by_default(function: Function, *, hazards: bool = True) -> Assessment:
    """The exact method where none was asked for, which refuses a net that is slow to solve.

    Without `hazards`, no time is spent on more than a bound on their rate.
    """
    raise_any(function.questions())
    found = coupled.assess_exactly(function, limits.STATES_BY_DEFAULT)
    if not hazards:
        return completed(coupled.with_hazard_bound(found), {})
    return completed(coupled.with_hazard_rate(found, limits.STATES_OF_DEMANDS), {})


def simulated_by_default(
    function: Function, options: dict[str, Any], notes: tuple[str, ...] = ()
) -> Assessment:
    """Where the exact method has refused. Its figures are those that it has without demands."""
    return _simulated(function, options, notes, demands=False)


def simulated_figures(function: Function, options: dict[str, Any]) -> Result:
    """Those of `assess(function, "simulation").measured()`, from a run that measures no more."""
    from petrisis.sis.methods.simulation import simulate_totals

    run = simulate_totals(function, options)
    found = _with_readings(totals(function, run), options | {"seed": run.seed}).measured()
    return evolve(run, measures=found.measures, unlisted=found.unlisted, notes=found.notes)


def _simulated(
    function: Function, options: dict[str, Any], notes: tuple[str, ...], *, demands: bool
) -> Assessment:
    """After Ctrl-C, `Interrupted` holds the assessment as far as it got."""
    from petrisis.sis.methods.simulation import assess_by_simulation

    def noted(found: Assessment, again: dict[str, Any] | None) -> Assessment:
        found = found if demands else coupled.with_hazard_bound(found)
        return completed(evolve(found, notes=(*notes, *found.notes)), again)

    try:
        found = assess_by_simulation(function, options, demands=demands)
    except Interrupted as interrupted:
        raise interrupted.holding(noted(interrupted.result, None)) from None
    return noted(found, options | {"seed": found.details["seed"]})


def completed(found: Assessment, options: dict[str, Any] | None) -> Assessment:
    """With what is the same for every method. Ctrl-C keeps the figures as written."""
    read = None
    try:
        read = _with_readings(found, options)
        return evolve(read, deciding_defaults=keys) if (keys := _deciding(read, options)) else read
    except KeyboardInterrupt as error:
        if read is None:
            sized, notes = interrupted_rises(found.function)
            read = evolve(with_certificates(found), rises=sized, notes=(*found.notes, *notes))
        raise holding(error, read) from None


def _with_readings(found: Assessment, options: dict[str, Any] | None) -> Assessment:
    """With the certificates, and the rises of the cautious readings."""
    whole = with_certificates(found)

    def would_show(some: dict[str, float]) -> bool:
        # A study narrows or widens a simulated interval, and then asks again.
        return found.method == "simulation" or evolve(whole, rises=some).cautious is not None

    sized, notes = rises(found.function, found.method, means(found), options, would_show)
    return evolve(whole, rises=sized, notes=(*found.notes, *notes))


def _deciding(found: Assessment, options: dict[str, Any] | None) -> tuple[str, ...]:
    """The cautious defaults without which a verdict would be better.

    By the formula or the exact method, to be quick. If they cannot tell, it may be.
    """
    keys = found.function.cautious_defaults
    of_sil = [x for x in keys if not x.endswith(".beta_s")] if found.verdict != "met" else []
    of_trips = [x for x in keys if x.endswith(("beta_s", "beta_d"))]
    of_trips = of_trips if found.trip_verdict in ("missed", "undecided") else []
    with suppress(MethodError, LimitError):
        if of_sil or of_trips:
            lenient = _without_defaults(found, options)
            of_sil = of_sil if _is_better(lenient, found) else []
            of_trips = of_trips if lenient.trip_verdict == "met" else []
    return tuple(key for key in keys if key in of_sil or key in of_trips)


def _without_defaults(found: Assessment, options: dict[str, Any] | None) -> Assessment:
    function = uncoupled(found.function.without_cautious_defaults())
    if found.method == "formula":
        plain = formulas.estimate(function, (options or {}).get("formula"), function.mission)
    else:
        plain = exact.assess_by_modes(function)
    return _with_readings(plain, options)


def _is_better(lenient: Assessment, found: Assessment) -> bool:
    if found.verdict is None:
        return lenient.sil_range[0] > found.sil_range[1 if found.sil is None else 0]
    return lenient.verdict not in (found.verdict, "missed")
