"""Gates: what they read, when they have failed, and how they are drawn."""

from petrisis.inputs.xml_files import Tag
from petrisis.net.expressions.trees import ONE, ZERO, Call, Name, Node, Number, joined, unparse
from petrisis.trees.conditions import failed
from petrisis.trees.openpsa.names import EVENTS, Defined, NameTable
from petrisis.trees.openpsa.tags import (
    SEVERAL,
    arguments,
    check_tag,
    fault,
    number,
    too_large,
    truth,
)
from petrisis.trees.outline import TreeNode
from petrisis.wording import claim_name

_REFERENCES = ("event", *EVENTS)

#: Those in which an input that is listed twice would count twice.
_COUNTING = ("atleast", "cardinality", "xor", "iff")

#: The numbers of arguments of each formula.
_FORMULAS = {
    **dict.fromkeys(("and", "or", "nand", "nor", *_COUNTING), SEVERAL),
    **dict.fromkeys((*_REFERENCES, "constant"), (0,)),
    "not": (1,),
    "imply": (2,),
}


def has_failed(name: str) -> Node:
    return Name(f"{name}.failed", absolute=True)


class GateReader:
    """Reads every gate of a model, whichever of them are asked for later."""

    def __init__(self, names: NameTable) -> None:
        self._names = names
        self._taken = set(names.events)
        self.conditions: dict[Defined, Node] = {}
        #: The events that each reads, at any depth of its formula.
        self.inputs: dict[Defined, list[Defined]] = {}
        #: For the outline: each gate, and the formulas inside it.
        self.nodes: dict[Defined, dict[str, TreeNode]] = {}
        for gate in names.events.values():
            if gate.kind == "gate":
                self._read(gate)

    def _read(self, gate: Defined) -> None:
        self.inputs[gate], self.nodes[gate] = [], {}
        [tag] = arguments(gate.tag, [1])
        if tag.tag in (*_REFERENCES, "constant"):
            name, self.conditions[gate] = self._input(gate, tag)
            drawn: tuple[str, tuple[str, ...], str] = "pass", (name,), ""
        else:
            self.conditions[gate], drawn = self._formula(gate, tag)
        self.nodes[gate][gate.name] = TreeNode(*drawn, gate.label, gate.name, failed(gate.name))

    def _input(self, gate: Defined, tag: Tag) -> tuple[str, Node]:
        """Its name in the outline, and its condition."""
        if tag.tag in _REFERENCES:
            _inputs_of(tag)
            self.inputs[gate].append(event := self._names.find(tag, gate.scope))
            return event.name, has_failed(event.name)
        name = claim_name(f"{gate.name}/{tag.tag}", self._taken)
        condition, drawn = self._formula(gate, tag)
        text = unparse(condition, lambda read: f"`{read.name}`")
        self.nodes[gate][name] = TreeNode(*drawn, failed=text)
        return name, condition

    def _formula(self, gate: Defined, tag: Tag) -> tuple[Node, tuple[str, tuple[str, ...], str]]:
        """Its condition; and its symbol, inputs and inscription."""
        listed = _inputs_of(tag)
        if tag.tag == "constant":
            return (ONE, ("house", (), "true")) if truth(tag) else (ZERO, ("house", (), "false"))
        inputs: list[tuple[str, Node]] = [self._input(gate, child) for child in listed]
        if tag.tag != "imply" and len(distinct := dict(inputs)) < len(inputs):
            if tag.tag in _COUNTING:
                twice = next(x for i, (x, _) in enumerate(inputs) if x in dict(inputs[:i]))
                raise fault(tag, f'has "{twice}" twice, which would count twice.', "List it once.")
            inputs = list(distinct.items())
        names, terms = zip(*inputs, strict=True)
        if tag.tag in ("atleast", "cardinality"):
            least, most = _bounds(tag, len(terms))
            vote = tag.tag == "atleast"
            inscription = f"{least}/{len(terms)}" if vote else f"{least}-{most}/{len(terms)}"
            condition = _between(least, most, terms)
            drawn = "vote" if vote else tag.tag, names, inscription
        else:
            condition, drawn = _connected(tag.tag, terms), (tag.tag, names, "")
        if condition.is_large:
            raise too_large(tag, "Split it into several gates.")
        return condition, drawn


def _inputs_of(tag: Tag) -> list[Tag]:
    check_tag(tag, _FORMULAS, "a formula")
    return arguments(tag, _FORMULAS[tag.tag])


def _bounds(tag: Tag, count: int) -> tuple[int, int]:
    least = int(number(tag, "min", whole=True))
    most = int(number(tag, "max", whole=True)) if tag.tag == "cardinality" else count
    if not 0 <= least <= min(most, count):
        fix = f"Give a min from 0 to {count}{', and a max that is no less' * (most < count)}."
        raise fault(tag, f"has min={least}, with {count} inputs.", fix)
    return least, most


def _between(least: int, most: int, terms: tuple[Node, ...]) -> Node:
    enough = Call("at_least", (Number(float(least)), *terms))
    if most >= len(terms):
        return enough if least else ONE
    few = Call("not", (Call("at_least", (Number(most + 1.0), *terms)),))
    return Call("and", (enough, few)) if least else few


def _connected(word: str, terms: tuple[Node, ...]) -> Node:
    match word:
        case "and" | "or":
            return joined(word, terms)
        case "nand" | "nor":
            return Call("not", (joined(word[1:], terms),))
        case "not":
            return Call("not", terms)
        case "imply":
            return Call("or", (Call("not", terms[:1]), terms[1]))
    # Both are associative: xor needs an odd number to be true, and iff an even number to be false.
    counts = range(1 if word == "xor" else len(terms) % 2, len(terms) + 1, 2)
    return joined("or", (_between(count, count, terms) for count in counts))
