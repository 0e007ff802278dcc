"""From an expression of the format to one of a net, or to the law of an event."""

from collections.abc import Sequence
from itertools import pairwise

from attrs import frozen

from petrisis.errors import MethodError, UnclearError
from petrisis.inputs.xml_files import Tag
from petrisis.net.analysis.traversal import reachable
from petrisis.net.expressions.arithmetic import fold
from petrisis.net.expressions.trees import ONE, Call, Formula, Name, Node, Number, Term, walk
from petrisis.net.net import Net
from petrisis.trees.openpsa import laws, tags
from petrisis.trees.openpsa.laws import LAWS, EventLaw
from petrisis.trees.openpsa.names import Defined, NameTable, inputs_first
from petrisis.trees.openpsa.operations import OPERATORS, TRIGONOMETRY, constant, product
from petrisis.trees.openpsa.tags import arguments, check_tag, fault, shown, too_large
from petrisis.wording import claim_name, quoted

_MISSION_TIME = "system-mission-time"
_LEAVES = ("float", "int", "bool", "parameter", _MISSION_TIME)
_EXPRESSIONS = {*_LEAVES, *OPERATORS, *TRIGONOMETRY, *LAWS}

#: What a rate comes to per hour, and a time in hours.
_RATE_UNITS = {"hours-1": 1.0, "years-1": 1 / 8760, "fit": 1e-9}
_TIME_UNITS = {"hours": 1.0, "years": 8760.0}
_NOT_HOURS = ("years", "years-1", "fit")
_UNITS = (*_RATE_UNITS, *_TIME_UNITS, "bool", "int", "float", "demands")

#: A rate in FIT under this is more likely one per hour.
_LEAST_FIT = 0.01


@frozen
class MissionTime:
    """The mission time times a factor, or the exponential of that."""

    factor: Term
    in_exponent: bool = False


Meaning = Term | MissionTime | EventLaw


class ExpressionReader:
    """Reads only what it is asked for, and the parameters on which that depends."""

    def __init__(self, names: NameTable) -> None:
        self._names = names
        self.notes: list[str] = []
        self.questions: list[UnclearError] = []
        self._meanings: dict[Defined, Meaning] = {}
        #: By their names in the net: the parameters that do not depend on the time.
        self._parameters: dict[str, tuple[Defined, Term]] = {}
        self._values: dict[str, Node] = {}
        #: Those that went into a number which was worked out here, and so cannot be varied.
        self._fixed: set[str] = set()
        self._reserved = {
            "time",
            *(x.name for x in names.events.values() if x.kind == "house-event"),
        }

    def law(self, tag: Tag, scope: str) -> EventLaw:
        """That of a basic event, or of a common cause group."""
        if isinstance(found := self._read(tag, scope), MissionTime):
            raise _other_function(tag)
        if isinstance(found, Term):
            return EventLaw({"prob": self._checked(tag, "prob", found)})
        return found

    def factor(self, tag: Tag, scope: str) -> Term:
        return self._checked(tag, "factor", self._timeless(tag, self._read(tag, scope)))

    def value(self, tag: Tag, term: Term) -> float:
        """With the parameters as the file has them."""
        if not isinstance(found := self._worked_out(term.node), Number):
            fix = "Look for a division by 0, an overflow, or a root or logarithm that has none."
            raise fault(tag, "has no value.", fix)
        return found.value

    def declare_parameters(self, net: Net) -> None:
        fixed = reachable(self._fixed, lambda name: _names_in(self._parameters[name][1]))
        for name, (parameter, term) in self._parameters.items():
            net.source = parameter.tag.origin
            (net.define if name in fixed else net.parameter)(name, term)
        if fixed:
            self.notes.append(
                f"{quoted(sorted(fixed))} cannot be varied: a trigonometric function, or a "
                "periodic test with repairs at a fixed time, is worked out as the file is read."
            )

    def _worked_out(self, node: Node) -> Node:
        if isinstance(node, Call):
            return fold(node.op, *map(self._worked_out, node.args))
        return self._values[node.name] if isinstance(node, Name) else node

    def _checked(self, tag: Tag, key: str, term: Term) -> Term:
        if need := laws.unmet_need(key, value := self.value(tag, term)):
            what = {"prob": "a probability", "share": "a factor on a law"}.get(key, f"the {key}")
            raise fault(tag, f"gives {value:g} as {what}.", f"It must be {need}.")
        return term

    def _timeless(self, tag: Tag, meaning: Meaning) -> Term:
        if not isinstance(meaning, Term):
            raise _other_function(tag)
        return meaning

    def _read(self, tag: Tag, scope: str, *, converted: bool = False) -> Meaning:
        check_tag(tag, _EXPRESSIONS, "an expression")
        if tag.tag in _LEAVES:
            arguments(tag, [0])
            if not converted and (unit := self._unit(tag, scope)) in _NOT_HOURS:
                self._ask_about_unit(tag, unit)
            return self._leaf(tag, scope)
        found = self._built_in(tag, scope) if tag.tag in LAWS else self._operation(tag, scope)
        if any(term.node.is_large for term in _terms_in(found)):
            raise too_large(tag, "Make parameters of its parts.")
        return found

    def _leaf(self, tag: Tag, scope: str) -> Meaning:
        if tag.tag == _MISSION_TIME:
            return MissionTime(Formula(ONE))
        if tag.tag == "parameter":
            if (wanted := self._names.find(tag, scope)) not in self._meanings:
                for parameter in inputs_first([wanted], self._unread_inputs):
                    self._meanings[parameter] = self._parameter(parameter)
            return self._meanings[wanted]
        if tag.tag == "bool":
            return constant(tags.truth(tag))
        return constant(tags.number(tag, "value", whole=tag.tag == "int"))

    def _unread_inputs(self, parameter: Defined) -> list[Defined]:
        inputs = (self._names.find(x, parameter.scope) for x in parameter.tag.every(".//parameter"))
        return [each for each in inputs if each not in self._meanings]

    def _parameter(self, parameter: Defined) -> Meaning:
        [tag], name = arguments(parameter.tag, [1]), parameter.name
        if not isinstance(term := self._read(tag, parameter.scope), Term):
            return term
        if name in self._reserved:
            name = claim_name(name, {*self._reserved, *self._names.parameters})
            self.notes.append(f'The parameter "{parameter.name}" is "{name}" in the net.')
        self._parameters[name] = parameter, term
        self._values[name] = Number(self.value(parameter.tag, term))
        return Formula(Name(name, absolute=True))

    def _operation(self, tag: Tag, scope: str) -> Meaning:
        meanings = [self._read(each, scope) for each in _operands(tag)]
        terms = [each for each in meanings if isinstance(each, Term)]
        if len(terms) < len(meanings):
            return self._of_time(tag, meanings)
        if tag.tag in TRIGONOMETRY:
            try:
                return constant(TRIGONOMETRY[tag.tag](self._settled(tag, terms[0])))
            except ValueError:
                raise fault(tag, "has no value.", "Give it a number that it has one for.") from None
        operator = OPERATORS[tag.tag]
        if operator.admits:
            numbers = [self.value(tag, term) for term in terms]
            if not operator.admits(*numbers):
                given = ", ".join(f"{x:g}" for x in numbers[:12])
                raise fault(tag, f"has the arguments {given}.", f"It needs {operator.need}.")
            if tag.tag == "histogram":
                self._doubt_histogram(tag, numbers, self.value(tag, operator.build(*terms)))
        return operator.build(*terms)

    def _settled(self, tag: Tag, term: Term) -> float:
        self._fixed.update(_names_in(term))
        return self.value(tag, term)

    def _of_time(self, tag: Tag, meanings: list[Meaning]) -> Meaning:
        """A multiple of the time or of a law, or the exponential law written as 1 - exp(...)."""
        [timed, *others] = [each for each in meanings if not isinstance(each, Term)]
        terms = [each for each in meanings if isinstance(each, Term)]
        is_scaled = tag.tag in ("mul", "neg") or (tag.tag == "div" and timed is meanings[0])
        if is_scaled and not others:

            def scaled(term: Term) -> Term:
                if tag.tag == "mul" and term.node == ONE and terms:
                    return product(*terms)
                return OPERATORS[tag.tag].build(term, *terms)

            if isinstance(timed, EventLaw):
                share = scaled(timed.values.get("share", Formula(ONE)))
                return EventLaw({**timed.values, "share": self._checked(tag, "share", share)})
            if not timed.in_exponent:
                return MissionTime(scaled(timed.factor))
        match tag.tag, meanings:
            case "exp", [MissionTime(factor, False)]:
                return MissionTime(factor, in_exponent=True)
            case "sub", [Term() as one, MissionTime(factor, True)] if one.node == ONE:
                return EventLaw({"lambda": self._checked(tag, "lambda", -factor)})
        raise _other_function(tag)

    def _built_in(self, tag: Tag, scope: str) -> Meaning:
        listed = arguments(tag, LAWS[tag.tag])
        given = dict(zip((*LAWS[tag.tag][len(listed)], "time"), listed, strict=True))
        factors = self._conversions(given, scope)
        meanings = {key: self._read(x, scope, converted=key in factors) for key, x in given.items()}
        values: dict[str, Term] = {}
        for key, meaning in meanings.items():
            if key != "time" or not isinstance(meaning, MissionTime):
                term = self._checked(given[key], key, self._timeless(given[key], meaning))
                values[key] = term if factors.get(key, 1) == 1 else term * factors[key]
        if "duration" in values:
            self._check_test(tag, values)
        if isinstance(clock := meanings["time"], MissionTime):
            if clock.in_exponent:
                raise _other_function(given["time"])
            if clock.factor.node != ONE:
                values["time_factor"] = self._checked(given["time"], "time_factor", clock.factor)
            return EventLaw(values)
        if "tau" in values and "mu" in values:
            numbers = {key: self._settled(tag, term) for key, term in values.items()}
            return constant(laws.tested_with_repairs(numbers, numbers["time"]))
        return laws.closed_form(values, values["time"])

    def _check_test(self, tag: Tag, values: dict[str, Term]) -> None:
        if self.value(tag, values["duration"]) > self.value(tag, values["tau"]):
            fix = "The duration is the seventh argument, and the interval the fourth."
            raise fault(tag, "has tests that last longer than their interval.", fix)
        if self.value(tag, values["omega"]):
            self.notes.append(
                "A periodic test restarts badly with the chance omega after a test or a repair, "
                "as the format says. SCRAM counts only repairs, as omega_test=0 does."
            )

    def _unit(self, tag: Tag, scope: str) -> str:
        if tag.tag == _MISSION_TIME:
            return tags.choice(tag, "unit", _TIME_UNITS, "hours")
        if tag.tag != "parameter":
            return ""
        defined = tags.choice(self._names.find(tag, scope).tag, "unit", _UNITS, "")
        if (unit := tags.choice(tag, "unit", _UNITS, defined)) != defined and defined:
            raise fault(tag, f'has unit="{unit}", but is defined in {defined}.', "Make them agree.")
        return unit

    def _conversions(self, given: dict[str, Tag], scope: str) -> dict[str, float]:
        """What brings a law's rates and times to hours, if each of them states its unit or is 0."""
        units = {key: self._unit(tag, scope) for key, tag in given.items()}
        if not any(unit in _NOT_HOURS for unit in units.values()):
            return {}
        factors = {}
        for key in (key for key in given if key in laws.RATES + laws.TIMES):
            term = self._read(given[key], scope, converted=True)
            value = self.value(given[key], term) if isinstance(term, Term) else None
            known = _RATE_UNITS if key in laws.RATES else _TIME_UNITS
            if value is None and given[key].tag == "parameter" and units[key] != "hours":
                return {}  # it may already be the mission time in years
            if value == 0:
                factors[key] = known.get(units[key], 1.0)
            elif units[key] in known and not (units[key] == "fit" and (value or 0) < _LEAST_FIT):
                factors[key] = known[units[key]]
            else:
                return {}
        self.notes.append(
            "Rates and times in FIT or years are converted to hours, which is also the unit of "
            "the horizon. SCRAM takes their numbers as they are."
        )
        return factors

    def _ask_about_unit(self, tag: Tag, unit: str) -> None:
        self._ask(
            tag,
            f"is in {unit}, and it is not clear whether its number is to be converted. That is "
            "done only for the argument of a law whose rates and times all have units, and not "
            f"for under {_LEAST_FIT} FIT.",
            "Give it in hours or per hour. To use its number as it is, take out its unit.",
        )

    def _doubt_histogram(self, tag: Tag, numbers: Sequence[float], mean: float) -> None:
        """SCRAM draws a number between the bounds, and takes a bin's value for its weight."""
        bounds, weights = [numbers[0], *numbers[1::2]], numbers[2::2]
        middles = ((low + high) / 2 for low, high in pairwise(bounds))
        other = sum(x * w for x, w in zip(middles, weights, strict=True)) / (sum(weights) or 1)
        both = (
            f"has the mean {mean:.6g} by the format, where a bin gives a value, and {other:.6g} "
            "in SCRAM, where it gives a weight."
        )
        # Such bounds look like rates or probabilities. Those from 0 to 1 are cumulative chances.
        if 0 <= bounds[0] < bounds[-1] <= 1 and bounds[-1] - bounds[0] < 1:
            self._ask(tag, both, "Write the one that you mean in its place, as a <float>.")
        else:
            self.notes.append(f"The histogram at {tag.origin} {both} The first is taken.")

    def _ask(self, tag: Tag, cause: str, fix: str) -> None:
        self.questions.append(UnclearError(cause, fix, place=tag.origin, subject=shown(tag)))


def _operands(tag: Tag) -> list[Tag]:
    """With the pairs of a switch or a histogram laid end to end."""
    listed = arguments(tag, OPERATORS[tag.tag].counts if tag.tag in OPERATORS else [1])
    if tag.tag == "switch":
        return [*_pairs(listed[:-1], "case"), listed[-1]]
    if tag.tag == "histogram":
        if not listed[1:]:
            raise fault(tag, "has no <bin>.", "Give its lower bound, and then its bins.")
        return [listed[0], *_pairs(listed[1:], "bin")]
    return listed


def _pairs(listed: list[Tag], word: str) -> list[Tag]:
    for tag in listed:
        check_tag(tag, [word], f"a {word}")
    return [operand for tag in listed for operand in arguments(tag, [2])]


def _terms_in(meaning: Meaning) -> list[Term]:
    if isinstance(meaning, EventLaw):
        return list(meaning.values.values())
    return [meaning if isinstance(meaning, Term) else meaning.factor]


def _names_in(term: Term) -> list[str]:
    return [node.name for node in walk(term.node) if isinstance(node, Name)]


def _other_function(tag: Tag) -> MethodError:
    return MethodError(
        "makes a probability depend on the mission time in a way that is not read.",
        "Use <exponential>, <GLM>, <Weibull> or <periodic-test>, with the mission time as its "
        "last argument. That time, and the law, may each be multiplied by a constant.",
        place=tag.origin,
        subject=shown(tag),
    )
