"""Random nets that draw on every feature of the language."""

import math
from functools import cache

import numpy as np
from hypothesis import strategies as st
from scipy import stats

import petrisis as ps

#: The firings after which a history of one is given up.
MOST = 300

PLACES, VARIABLES = ["p", "q", "r", "s"], ["x", "y"]
places, variables = st.sampled_from(PLACES), st.sampled_from(VARIABLES)
names = st.sampled_from([*PLACES, *VARIABLES, "k", "total", "wide", "ratio"])
small = st.sampled_from(["0", "1", "2", "0.5", "3"])


lookups = st.sampled_from(["curve[{}]", "steps[floor(min(9, abs({}))) % 3]"])


def _form(template, *parts):
    return st.tuples(*parts).map(lambda chosen: template.format(*chosen))


def _compound(inner):
    return st.one_of(
        _form("({} {} {})", inner, st.sampled_from(["+", "-", "*", "and", "or"]), inner),
        _form("({} {} {})", inner, st.sampled_from(["<", "<=", ">", ">=", "==", "!="]), inner),
        _form("({} {} (1 + abs({})))", inner, st.sampled_from(["/", "//", "%"]), inner),
        _form("({} if {} else {})", inner, inner, inner),
        _form("{}({}, {})", st.sampled_from(["min", "max", "sum"]), inner, inner),
        _form("{}({})", st.sampled_from(["floor", "ceil", "abs", "-"]), inner),
        _form("{}(1 + min(9, abs({})))", st.sampled_from(["sqrt", "exp", "log"]), inner),
        _form("(not {})", inner),
        st.builds(str.format, lookups, inner),
        _form("min(9, abs({})) ** 1.5", inner),
        _form("at_least(2, {}, {}, {})", inner, inner, inner),
    )


values = st.recursive(names | small, _compound, max_leaves=4)
comparisons = _form("{} {} {}", names, st.sampled_from(["<", "<=", ">", ">=", "==", "!="]), small)
conditions = comparisons | _form("{} and {}", comparisons, comparisons | values) | values
positives = st.sampled_from([0.3, 1, 2.5, "k"]) | _form("0.25 + min(3, abs({}))", values)
chances = st.sampled_from([0.1, 0.5, "1 / (2 + p)"])
priorities = st.sampled_from([0, 0, 0, 1, -1])
ranks = st.sampled_from([0, 0, 0, 0, 1, 1, -1, "x - y", "q"])
draws = st.sampled_from(
    [
        *("bernoulli(0.3)", "uniform(-1, 2)", "normal(0, 1)", "gamma(0.5, rate=2)", "beta(1, 2)"),
        *("weibull(2, scale=1)", "exponential(2)", "triangular(0, 1, 3)", "time % 3"),
        *("lognormal(median=1, error_factor=3)", "uniform(0, 1) if p else 0"),
        *("q > 0 and bernoulli(0.5)", "steps[p]", "curve[uniform(-2, 3)]"),
    ]
)
statements = _form("{} = max(-9, min(9, {}))", variables, values | draws)
assertions = st.none() | st.lists(statements, min_size=1, max_size=2).map("; ".join)
fixed_arcs = st.dictionaries(places, st.sampled_from([1, 1, 1, 2]), max_size=2)
# The last is sometimes negative or not whole.
weights = st.sampled_from(["min(p, 3)", "total % 3", "q > 0", "floor(abs(wide)) % 3", "x"])
arcs = st.one_of(*[fixed_arcs] * 5, st.dictionaries(places, weights | st.just(1), max_size=2))

timed_laws = st.one_of(
    st.builds(ps.Exponential, positives | st.just("p"), priority=priorities),
    st.builds(ps.Exponential, st.just(0.01)),
    st.builds(ps.Deterministic, st.sampled_from([1 / 3, 1, 2]) | positives, priority=priorities),
    st.builds(ps.Weibull, positives, rate=positives, age=st.sampled_from([0, 1, "time"])),
    st.builds(ps.Weibull, st.just(2), scale=st.just(40)),
    st.builds(ps.Gamma, positives, scale=positives),
    st.builds(ps.Lognormal, median=positives, error_factor=st.just(3)),
    st.builds(ps.Weibull, positives, mean=positives) | st.builds(ps.Exponential, mean=positives),
    st.builds(ps.Normal, st.sampled_from([30, 1, -2, -90, "x"]), positives),
    st.sampled_from([stats.invgauss(2), stats.lomax(2, scale=60), stats.randint(1, 4)]),
    st.builds(ps.Uniform, st.just(0.1), st.sampled_from([0.5, 30])),
    st.builds(ps.Triangular, st.just(0), positives, st.just(4)),
    st.builds(ps.Empirical, st.just([0.5, 1, 20]), weights=st.sampled_from([None, [1, 0, 9]])),
)
instant_laws = st.one_of(
    st.builds(ps.Immediate, st.none() | positives, priority=priorities),
    st.builds(ps.Periodic, st.sampled_from([1 / 3, 1, 2]), st.sampled_from([None, 0, 0.5])),
)
first_values = {
    "x": st.sampled_from(
        [0, 1] * 6 + [ps.Empirical([0, 1, 2]), ps.Uniform(0, "k"), ps.Normal(0, 1)]
    ),
    "y": st.sampled_from(
        [0, 1] * 9 + [ps.Empirical([0, 1]), ps.Weibull(2, scale=1, age=0.5), stats.norm()]
    ),
}
ticks = st.sampled_from([ps.Deterministic(0.25), ps.Deterministic(1 / 3), ps.Periodic(0.5)])
tocks = st.sampled_from([ps.Immediate(), ps.Immediate(priority=-1), ps.Deterministic(0.25)])


# A strategy is checked and labelled when it is first drawn from, so none is made twice.
@cache
def among(*options):
    return st.sampled_from(options)


@cache
def sometimes(strategy):
    return st.one_of(st.none(), st.none(), strategy)


laws, speeds = timed_laws | instant_laws, positives | comparisons


@cache
def measures(count):
    """Of a net with so many transitions."""
    transitions = st.sampled_from([f"t{number}" for number in range(count)])
    prices = st.dictionaries(transitions, small, max_size=2)
    return st.one_of(
        st.builds(ps.Average, values, st.sampled_from([0, 1]), st.sampled_from([None, 3])),
        st.builds(ps.Averages, values, st.sampled_from([[0, 1, 2, 4], [(1, 3), (0, 2)]])),
        st.builds(ps.Integral, conditions),
        st.builds(ps.At, values | st.just("time - x"), st.sampled_from([0, 1, 2.2, 4])),
        st.builds(ps.Curve, values, st.just([0, 1 / 3, 2, 4])),
        st.builds(ps.Count, transitions, weight=values, start=st.sampled_from([0, 1])),
        st.builds(ps.Cost, rate=values, firings=prices, discount=st.sampled_from([0, 0.3])),
        st.builds(ps.Entries, conditions, by=sometimes(transitions), end=sometimes(st.just(2))),
        st.builds(ps.Reached, conditions, st.sampled_from([None, [2, 0, 1 / 3, 4]])),
        st.builds(ps.Minimum, values) | st.builds(ps.Maximum, values),
        st.builds(ps.FirstTime, conditions, end=st.sampled_from([None, 2])),
    )


@st.composite
def nets(draw):
    net = ps.Net("random", horizon=draw(among(4, 10)))
    queued = draw(st.booleans())
    for place in PLACES:
        turn = {"waits_for": "s", "priority": draw(ranks)} if queued and place != "s" else {}
        net.place(place, draw(st.integers(0, 3)), **turn)
    for variable in VARIABLES:
        net.variable(variable, draw(first_values[variable]))
    net.parameter("k", 1.5)
    net.table("steps", [2, "k", 0, 0.5])
    net.table("curve", {2: -1, -1: 0.5, "k / 4": 3})
    net.define("total", "p + q")
    # Long enough to be cut into groups; and stored, though it has no value while r is 0.
    net.define("wide", f"sum({', '.join(f'{n / 10} * {PLACES[n % 4]}' for n in range(20))}) - x")
    net.define("share", "(p + q + x + y) / r + (p - q) / r")
    net.define("ratio", "share if r and share < 5 else 0")
    count = draw(st.integers(2, 7))
    for number in range(count):
        law, inputs, more = draw(laws), draw(arcs), {}
        if queued and draw(st.booleans()):
            inputs = {draw(places): 1, "s": draw(among(1, 1, 1, "q > 0"))}
        if isinstance(law, ps.Immediate):
            inputs = inputs or {draw(places): 1}
        elif not isinstance(law, ps.Periodic):
            endless = [math.inf] if isinstance(law, ps.Exponential) else []
            served = inputs and not any(isinstance(weight, str) for weight in inputs.values())
            more = {
                "memory": draw(among("restart", "resume")),
                "speed": draw(sometimes(speeds)),
                "servers": draw(sometimes(among(2, 3, *endless))) if served else None,
            }
            if not isinstance(law, ps.Exponential | ps.Empirical):
                more["on_change"] = draw(among("redraw", "keep", "redraw", None))
        if draw(st.integers(0, 4)) == 0:
            more["outcomes"] = [
                ps.Outcome(chance, outputs=draw(arcs), then=draw(assertions))
                for chance in (draw(chances), None)
            ]
        net.transition(
            f"t{number}", law, inputs, draw(arcs), when=draw(sometimes(conditions)),
            then=draw(assertions), inhibitors=draw(sometimes(arcs)), resets=draw(sometimes(places)),
            **more,
        )  # fmt: skip
    if draw(st.booleans()):  # a clock, which the rest may read, hold back and overwrite
        tick, tock = net.place("tick", 1), net.place("tock")
        net.transition("start", draw(ticks), tick, tock, then="y = 1")
        net.transition(
            "end", draw(tocks), tock, tick, when=draw(sometimes(comparisons)), then="y = 0"
        )
    if draw(st.integers(0, 7)) == 0:
        crew, job = net.add(ps.components.crew, "crew"), ps.Deterministic(0.75)
        crew.serve(net, "job", job, draw(places), draw(places), takes="on start")
    for number in range(draw(st.integers(1, 4))):
        net.measure(f"m{number}", draw(measures(count)))
    return net


def all_rows(engine, count):
    rows = np.empty((count, engine.model.cells))
    for batch in engine.batches(0, count):
        if batch.skipped:
            rows[batch.first : batch.first + batch.skipped + len(batch.rows)] = batch.quiet
        rows[batch.numbers] = batch.rows
    return rows
