"""The nets that the benchmark times."""

from typing import Literal

import petrisis as ps
from petrisis import ram, sis
from petrisis.ram.assessing import MeasuredPlantNet

#: The exact values, from a renewal sum and from a birth and death chain.
VALVES_PFD, CREWS_BUSY = 8.870096e-7, 0.2636929

#: That of `function`, unless its tests are postponed, from the renewal sum of each mode.
FUNCTION_PFD = 1.365781948e-3

#: The modes of `function`: their laws, and the hours between their tests and of their repairs.
_MODES = {
    **{f"sensor{number}": (ps.Exponential(2e-6), 4380, 8) for number in (1, 2, 3)},
    "common": (ps.Exponential(1e-7), 4380, 8),
    "logic": (ps.Exponential(5e-8), 8760, 8),
    **{f"{valve}_stroke": (ps.Weibull(2, rate=6e-6), 730, 168) for valve in "ab"},
    **{f"{valve}_full": (ps.Weibull(2, rate=4e-6), 17520, 168) for valve in "ab"},
}

#: By its stages, from `plant.c`.
PLANT_AVAILABILITY = {20: 0.99751, 200: 0.9803}


def valves() -> ps.Net:
    """Two valves, either of which suffices, each with two ageing modes and their tests."""
    net = ps.Net("valves", horizon=17520)
    for valve in "ab":
        for name, rate, interval in (("stroke", 3.464e-6, 2920), ("full", 2e-6, 17520)):
            mode = net.component(f"{valve}.{name}")
            mode.place("working", tokens=1)
            mode.place("failed")
            mode.place("repairing")
            mode.transition("fail", ps.Weibull(2, rate=rate), "working", "failed")
            mode.transition("reveal", ps.Periodic(interval), "failed", "repairing")
            mode.transition("repair", ps.Deterministic(168), "repairing", "working")
        net.define(f"{valve}.up", f"{valve}.stroke.working and {valve}.full.working")
    net.measure("pfd", ps.Average("not (a.up or b.up)"))
    return net


def function(tests: Literal["clocks", "postponed", "calendars"]) -> ps.Net:
    """2oo3 sensors, a logic solver and 1oo2 valves over twenty years.

    With "clocks" each test is a loop that predicates read, and another loop follows the logic.
    With "postponed" a test lasts until its repairs are done. With "calendars" there is no loop.
    """
    net = ps.Net(f"function, {tests}", horizon=175200)
    for interval in () if tests == "calendars" else (730, 4380, 8760, 17520):
        clock = net.component(f"every{interval}")
        clock.place("waiting", tokens=1)
        clock.place("testing")
        clock.variable("test")
        own = (f"not {name}.found" for name, (_, each, _) in _MODES.items() if each == interval)
        mended = " and ".join(own) if tests == "postponed" else None
        clock.transition("start", ps.Deterministic(interval), "waiting", "testing", then="test = 1")
        clock.transition("end", ps.Immediate(), "testing", "waiting", when=mended, then="test = 0")
    for name, (law, interval, repair) in _MODES.items():
        mode = net.component(name)
        mode.place("working", tokens=1)
        mode.place("failed")
        mode.place("found")
        mode.variable("out")
        mode.transition("fail", law, "working", "failed", then="out = 1")
        if tests == "calendars":
            mode.transition("detect", ps.Periodic(interval), "failed", "found")
        else:
            testing = f"every{interval}.test == 1"
            mode.transition("detect", ps.Immediate(priority=1), "failed", "found", when=testing)
        mode.transition("repair", ps.Deterministic(repair), "found", "working", then="out = 0")
    net.define("sensors", "at_least(2, sensor1.out, sensor2.out, sensor3.out) or common.out")
    net.define("valves", "(a_stroke.out or a_full.out) and (b_stroke.out or b_full.out)")
    net.define("lost", "sensors or logic.out or valves")
    if tests != "calendars":
        net.transition(
            "go_down", ps.Immediate(), net.place("up", 1), net.place("down"), when="lost"
        )
        net.transition("go_up", ps.Immediate(), "down", "up", when="not lost")
    net.measure("pfd", ps.Average("lost" if tests == "calendars" else "down"))
    return net


def crews(horizon: float = 1e4) -> ps.Net:
    """Ten machines and two repair crews."""
    net = ps.Net("crews", horizon=horizon)
    net.place("free", tokens=2)
    for number in range(10):
        machine = net.component(f"machine{number}")
        machine.place("working", tokens=1)
        machine.place("waiting")
        machine.place("repairing")
        machine.transition("fail", ps.Exponential(0.01), "working", "waiting")
        machine.transition("start", ps.Immediate(), ["waiting", "free"], "repairing")
        machine.transition("repair", ps.Exponential(0.1), "repairing", ["working", "free"])
    net.measure("busy", ps.Average("free == 0"))
    return net


def lumped_crews(horizon: float = 1e4) -> ps.Net:
    """The same, with a count of the machines that are down."""
    net = ps.Net("crews", horizon=horizon)
    up, down = net.place("up", 10), net.place("down")
    net.transition("fail", ps.Exponential(0.01 * up), up, down)
    net.transition("repair", ps.Exponential(0.1), down, up, servers=2)
    net.measure("busy", ps.Average("down >= 2"))
    return net


def plant(stages: int, losses: int = 0) -> ps.Net:
    """Stages in series, each of three trains that carry half the demand, and one crew for all.

    `losses` adds so many averages of what is lost while one of the stages is the narrowest.
    """
    net = ps.Net("plant", horizon=175200)
    crew = net.add(ps.components.crew, "crew", size=stages // 10)
    failure, repair = ps.Weibull(1.5, scale=4000), ps.Lognormal(median=24, error_factor=3)
    for stage in range(stages):
        names = [f"stage{stage}.train{train}" for train in range(3)]
        for name in names:
            net.add(ps.components.repairable, name, failure=failure, repair=repair, crew=crew)
        working = " + ".join(f"(not {name}.down)" for name in names)
        net.define(f"stage{stage}.flow", f"min(1, ({working}) / 2)")
    net.define("output", f"min({', '.join(f'stage{stage}.flow' for stage in range(stages))})")
    net.measure("availability", ps.Average("output"))
    for stage in range(losses):
        net.measure(f"loss{stage}", ps.Average(f"(1 - output) * (stage{stage}.flow == output)"))
    return net


def chained_plant(stages: int) -> ps.Net:
    """The same plant with the flow passed from stage to stage, and a crew that stays."""
    net = ps.Net("chained plant", horizon=175200)
    crew = net.add(ps.components.crew, "crew", size=stages // 10, stays=True)
    failure, repair = ps.Weibull(1.5, scale=4000), ps.Lognormal(median=24, error_factor=3)
    flow = net.define("feed", 1)
    for stage in range(stages):
        part = net.component(f"stage{stage}")
        for train in "abc":
            part.add(ps.components.repairable, train, failure=failure, repair=repair, crew=crew)
        flow = part.define("flow", f"min({flow}, 0.5 * (a.working + b.working + c.working))")
    net.measure("availability", ps.Average(flow))
    return net


def described_plant(stages: int) -> ram.Plant:
    """The same plant as its file would have it."""
    mode = {
        "weibull": {"shape": 1.5, "scale": 4000},
        "repair": "lognormal(median=24 h, error_factor=3)",
        "crew": "crew",
    }
    stage = {"count": 3, "capacity": 50, "failures": {"stop": mode}}
    units = {f"stage{k}": stage | {"after": [f"stage{k - 1}"] * (k > 0)} for k in range(stages)}
    crews = {"crew": {"size": stages // 10}}
    return ram.Plant.from_dict({"mission": "20 y", "demand": 100, "crews": crews, "units": units})


def plant_from_a_file(stages: int) -> ps.Net:
    """Its net, with every loss and year measured."""
    net = MeasuredPlantNet(described_plant(stages), long_run=False).built.to_simulate()
    net.name = "plant file, all losses"
    return net


def large_plant() -> ram.Plant:
    """300 items with 1,000 modes: five lines that meet in one, with utilities, crews and spares."""
    failures = {
        "trip": {"rate": "2 /y", "repair": "exponential(mean=6 h)"},
        "fouled": {"rate": "0.5 /y", "leaves": "70%", "repair": "12 h", "crew": "fitters"},
        "worn": {"weibull": {"shape": 2, "scale": "8 y"}, "repair": "3 days", "crew": "vendor"},
    }
    units: dict[str, dict[str, object]] = {}
    for k in range(100):
        line, position = divmod(k, 18)
        keys: dict[str, object] = {"count": 3, "failures": failures}
        if k % 3 == 1 or k == 99:
            wrecked = {"mttf": "20 y", "repair": "5 days", "crew": "vendor", "spare": f"s{line}"}
            wash = {"interval": "1 y", "duration": "8 h", "strategy": "staggered"}
            keys |= {"failures": failures | {"wrecked": wrecked}, "maintenance": {"wash": wash}}
        if k < 90:
            keys |= {"capacity": 7, "after": [f"u{k - 1}"] * (position > 0)}
            keys |= {"needs": {f"u{95 + line}": 1}} if position % 6 == 0 else {}
        elif k < 95:
            after = [f"u{k - 1}"] if position else [f"u{18 * each + 17}" for each in range(5)]
            keys |= {"capacity": 50, "after": after}
        else:
            keys |= {"standby": 1}
        units[f"u{k}"] = keys
    return ram.Plant.from_dict(
        {
            "mission": "25 y",
            "demand": 100,
            "maintenance": {"turnaround": {"interval": "5 y", "duration": "5 days"}},
            "crews": {
                "fitters": {"size": 4, "shift": [[6, 22]]},
                "vendor": {"size": 3, "mobilisation": "3 days"},
            },
            "spares": {f"s{k}": {"stock": 1, "lead_time": "6 months"} for k in range(6)},
            "units": units,
        }
    )


def whole_function() -> sis.Function:
    """Sensors, logic and valves over twenty years, with monthly partial tests."""
    yearly = {"full": {"interval": "1 y"}}
    monthly = yearly | {"partial": {"interval": "1 month", "coverage": 0.7}}
    common = {"beta": 0.05, "beta_d": 0.02, "mttr": 8, "mrt": 24, "lambda_s": 5e-7}
    common["beta_s"] = 0
    blocks = {
        "sensors": {"voting": "2oo3", "lambda_du": 5e-7, "lambda_dd": 1e-6, "tests": monthly},
        "logic": {"voting": "1oo2", "lambda_du": 1e-7, "lambda_dd": 1e-6, "tests": yearly},
        "valves": {"voting": "1oo2", "lambda_du": 2e-6, "lambda_dd": 2e-7, "tests": monthly},
    }
    return sis.Function.from_dict(
        {"mission": "20 y", "blocks": {name: common | keys for name, keys in blocks.items()}}
    )


def ring(transitions: int, horizon: float = 1000) -> ps.Net:
    """A closed line of machines and buffers, five transitions to a machine."""
    net, machines = ps.Net(f"ring of {transitions}", horizon=horizon), transitions // 5
    for number in range(machines):
        machine, after = net.component(f"m{number}"), f"m{(number + 1) % machines}"
        for place, tokens in (("parts", 2), ("room", 2), ("idle", 1), ("up", 1)):
            machine.place(place, tokens)
        for place in ("busy", "done", "down"):
            machine.place(place)
        machine.transition("load", ps.Immediate(), ["parts", "idle"], ["busy", "room"])
        machine.transition("work", ps.Exponential(1), "busy", "done", when="up")
        machine.transition(
            "unload", ps.Immediate(), ["done", f"{after}.room"], ["idle", f"{after}.parts"]
        )
        machine.transition("fail", ps.Exponential(0.01), "up", "down")
        machine.transition("repair", ps.Deterministic(5), "down", "up")
    net.measure("output", ps.Count("m0.work"))
    return net
