"""A plant's figures: its net, with more measures, simulated or solved."""

import math
from itertools import pairwise
from typing import Any

from attrs import evolve

from petrisis.errors import InputError, Interrupted, LimitError, MethodError, holding, raise_any
from petrisis.inputs.keys import inside
from petrisis.inputs.quantities import YEAR, one_of, shown
from petrisis.net import measures
from petrisis.net.net import Net
from petrisis.ram.equipment import steps
from petrisis.ram.losses import Losses
from petrisis.ram.nets import PlantNet
from petrisis.ram.outages import longest_outages, longest_upset
from petrisis.ram.plant import Plant
from petrisis.ram.production import CrewUse, Production, SpareUse, TankUse
from petrisis.ram.running_on import with_fall
from petrisis.ram.verdicts import Fall
from petrisis.results.estimate import Estimate, cut_to, scaled
from petrisis.results.result import Result

METHODS = ("simulation", "exact")

_DETAILS = {
    "simulation": ("histories", "seed", "engine", "confidence", "stopped"),
    "exact": ("states",),
}


def assess(
    plant: Plant, method: str = "simulation", *, long_run: bool = False, **options: Any
) -> Production:
    """How much of the demand a plant delivers, and what loses the rest.

    `options` go to `petrisis.simulate`, or to `petrisis.solve` for the method "exact". A
    `precision` is that of the loss. `long_run` gives the exact steady state, past every step.
    """
    if not isinstance(plant, Plant):
        raise InputError(f"assess needs a Plant, not {shown(plant)}.", "Use ram.load(path).")
    with inside("method"):
        method = one_of(*METHODS)(method)
    options = {name: value for name, value in options.items() if value is not None}
    if long_run and method != "exact":
        raise InputError('long_run needs the method "exact".', "Or simulate a longer mission.")
    if other := options.keys() & {"horizon", "parameters"}:
        raise InputError(f"A plant takes no {min(other)}.", "Change its keys, with with_values.")
    measured = MeasuredPlantNet(plant, long_run)
    raise_any(measured.net.questions)
    for name in (name for name, tank in plant.tanks.items() if tank.holds and method == "exact"):
        fix = 'Use the method "simulation"' + (", with a long mission." if long_run else ".")
        raise MethodError(f"the exact method cannot follow the level of tanks.{name}.", fix)
    first: Result | None = None
    try:
        if method == "exact":
            first = _solved(measured.net, options)
        else:
            from petrisis.simulation.simulate import simulate

            kept: dict[str, Any] = {} if options.get("rare") else {"distribution": ["availability"]}
            first = simulate(measured.built.to_simulate(), **kept | _run_options(plant, options))
        return measured.production(first if long_run else with_fall(plant, first, options))
    except KeyboardInterrupt as error:
        if first is None:
            if not isinstance(error, Interrupted):  # before the first run had any history
                raise
            first = error.result
        raise holding(error, measured.production(with_fall(plant, first, None))) from None


def simulated_figures(plant: Plant, options: dict[str, Any]) -> Result:
    """Those of `assess(plant).measured()`, from a run that measures no more."""
    from petrisis.simulation.simulate import simulate

    run = simulate(PlantNet(plant).to_simulate(), **_run_options(plant, options))
    return with_fall(plant, run, options)


def _run_options(plant: Plant, options: dict[str, Any]) -> dict[str, Any]:
    """An availability of 99% to within 1% would say nothing, so a precision is of the loss.

    By default it is 1%, or 5% for a loss that is under half of what the target allows.
    """
    from petrisis.simulation.stopping import RelaxedPrecision, run_options

    allowed = 0.0 if plant.target is None else 1 - plant.target
    return run_options(options, "loss", precision=RelaxedPrecision.of(0.01, 0.05, allowed / 2))


def _solved(net: Net, options: dict[str, Any]) -> Result:
    from petrisis.exact.solving import solve

    fix = 'Use the method "simulation".'
    if other := options.keys() - {"phases", "max_states"}:
        raise InputError('only the method "simulation" takes this.', place=", ".join(sorted(other)))
    try:
        return solve(net, **options)
    except (MethodError, LimitError) as error:
        first = error.changed(place="", others=())
        raise type(error)(
            f"the exact method cannot treat this plant: {first.reason}", fix
        ) from None


class MeasuredPlantNet:
    """A plant's net with every measure of a `Production`."""

    def __init__(self, plant: Plant, long_run: bool) -> None:
        if long_run and not (last := float(steps(plant.demand)[-1][1])):
            raise InputError("ends at 0, so there is no long run.", subject="demand")
        self.plant, self.long_run = plant, long_run
        self.built = built = PlantNet(plant, last if long_run else None)
        self.net, self._names = built.net, dict[tuple[str, str], str]()
        if long_run:
            self.net.horizon = math.inf
        self.years = [] if long_run else _years(plant.mission)
        if self.years:
            self.net.measure("yearly", measures.Averages(built.bounded("output"), self.years))
            self.net.details["yearly"] = "loss", None
        losses, outages = Losses(built), longest_outages(plant)
        for table, texts in (("losses", losses.by_name), ("causes", losses.by_cause)):
            for name, text in texts.items():
                self._measure(table, name, built.share(text))
                self._is_detail(table, name, outages.get(name) if table == "losses" else None)
        for name, team in built.around.teams.items():
            described = plant.crews[name]
            here = f"(1 - {team.part['away']})" if described.mobilisation else "1"
            busy = f"({here} - {team.crew.free} / {described.size or 1})"
            busy += f" * {team.on_shift}" if described.shift else ""
            self._measure("at work", name, measures.Average(f"min(max({busy}, 0), 1)"))
            self._is_detail("at work", name, None)
            if described.mobilisation:
                self._measure("mobilisations", name, measures.Count(team.part["arrive"]))
        for name, store in built.around.stores.items():
            waits = {fail: f"({begun}) * {store.is_short}" for fail, begun in store.jobs.items()}
            self._measure("jobs", name, measures.Count(store.jobs))
            self._measure("waited", name, measures.Count(waits))
            if store.withdrawals:
                kept = {x: f"{store.jobs.get(x, 0)} - 1" for x in store.withdrawals}
                self._measure("used", name, measures.Count(store.jobs | kept))
        upset = longest_upset(plant) if plant.tanks else None
        for name, tank in built.tanks.nets.items():
            for table, text in (("level", tank.share), ("empty", tank.empty), ("full", tank.full)):
                self._measure(table, name, measure := measures.Average(text))
                self.net.shares += (measure,)
                self._is_detail(table, name, upset)

    def _measure(self, table: str, name: str, measure: measures.Measure) -> None:
        self._names[table, name] = self.built.named(table, name)
        self.net.measure(self._names[table, name], measure)

    def _is_detail(self, table: str, name: str, hours: float | None) -> None:
        self.net.details[self._names[table, name]] = "loss", hours

    def production(self, result: Result) -> Production:
        def table(wanted: str) -> dict[str, Estimate]:
            return {x: result[own] for (kind, x), own in self._names.items() if kind == wanted}

        demands = (self.plant.mean_demand(*year) for year in self.years)
        yearly = zip(result.get("yearly", ()), demands, strict=True)
        trips, waited = table("mobilisations"), table("waited")
        used, empty, full = table("jobs") | table("used"), table("empty"), table("full")
        return Production(
            plant=self.plant,
            method=result.method,
            long_run=self.long_run,
            availability=result["availability"],
            loss=result["loss"],
            years=tuple(self.years),
            yearly=tuple(_share(output, demand) if demand else None for output, demand in yearly),
            losses=table("losses"),
            causes=table("causes"),
            crews={name: CrewUse(busy, trips.get(name)) for name, busy in table("at work").items()},
            spares={
                name: SpareUse(used[name], waited[name].mean / jobs.mean if jobs.mean else None)
                for name, jobs in table("jobs").items()
            },
            tanks={
                name: TankUse(level, empty[name], full[name])
                for name, level in table("level").items()
            },
            details={name: getattr(result, name) for name in _DETAILS[result.method]},
            notes=result.notes,
            fall=Fall.of(result),
        )


def _share(output: Estimate, demand: float) -> Estimate:
    share = scaled(output, 1 / demand)
    return cut_to(evolve(share, mean=min(share.mean, 1.0)), (0.0, 1.0))


def _years(mission: float) -> list[tuple[float, float]]:
    count = math.ceil(mission / YEAR - 1e-9) or 1
    return list(pairwise([*(YEAR * k for k in range(count)), float(mission)]))
