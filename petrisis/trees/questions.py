"""What a fault tree must settle before it gives a figure, since one reading would flatter it."""

from collections.abc import Iterator

from petrisis.errors import UnclearError
from petrisis.net.analysis.traversal import reachable
from petrisis.net.expressions.trees import Number
from petrisis.trees.elements import ElementKind, TreeElement
from petrisis.trees.modules import SpareModules
from petrisis.trees.nets import is_dormant
from petrisis.trees.tree import FaultTree
from petrisis.wording import quoted

#: As the mean of a logarithm this gives a life of 2,000 years even in seconds.
_LONGEST_LOGARITHM = 25


def tree_questions(tree: FaultTree, modules: SpareModules) -> tuple[UnclearError, ...]:
    # The inputs of a seq under a gate seem unused only while that is open.
    unjoined = [*_sequences_under_gates(tree)] or _unused_events(tree, modules)
    return (*unjoined, *_of_events(tree, modules))


def _question(element: TreeElement, cause: str, fix: str, statement: str = "") -> UnclearError:
    lines = {f"at {element.origin}": statement} if statement else {}
    return UnclearError(cause, fix, place=element.origin, subject=f'"{element.name}"', lines=lines)


def _sequences_under_gates(tree: FaultTree) -> Iterator[UnclearError]:
    for name, gate in tree.written.items():
        sequences = [x for x in gate.inputs if tree.elements[x].kind == ElementKind.SEQUENCE]
        if sequences and gate.kind.can_fail:
            last = {x: tree.elements[x].inputs[-1] for x in sequences}
            inputs = " ".join(f'"{last.get(each, each)}"' for each in gate.inputs)
            yield _question(
                gate,
                f"has the seq {quoted(sequences)} as an input. Storm drops that input, and DFTCalc "
                "takes it as failed once all its own inputs have.",
                "For DFTCalc's meaning, put its last input in its place. For Storm's, take it out. "
                "It orders the failures either way.",
                f'"{name}" {gate.word} {inputs};',
            )


def _unused_events(tree: FaultTree, modules: SpareModules) -> Iterator[UnclearError]:
    bearing = reachable([tree.top], lambda name: _bearing_on(tree, modules, name))
    if unused := [x for x in tree.every(ElementKind.EVENT) if x.name not in bearing]:
        yield UnclearError(
            f"The top event does not depend on {quoted([x.name for x in unused])}, so a gate may "
            "lack an input.",
            "Add what is missing, or put what is not needed between /* and */.",
            place=unused[0].origin,
        )


def _bearing_on(tree: FaultTree, modules: SpareModules, name: str) -> Iterator[str]:
    """The elements that act on this one directly."""
    element = tree.elements[name]
    yield from element.inputs[:1] if element.kind == ElementKind.DEPENDENCY else element.inputs
    yield from modules.waking(element)
    for parent in tree.parents[name]:
        is_trigger = parent.kind == ElementKind.DEPENDENCY and parent.inputs[0] == name
        if not is_trigger and (parent.kind == ElementKind.SPARE or not parent.kind.can_fail):
            yield parent.name


def _of_events(tree: FaultTree, modules: SpareModules) -> Iterator[UnclearError]:
    for event in tree.every(ElementKind.EVENT):
        if isinstance(mean := event.values.get("mean"), Number) and mean.value > _LONGEST_LOGARITHM:
            yield _question(
                event,
                f"has mean={mean.value:g}. As that of the logarithm, it means no failure.",
                "Give the mean and the stddev of the logarithm of its life.",
            )
        gates = (
            x for root in modules.waking(event) for x in tree.parents_of(root, ElementKind.SPARE)
        )
        hot = [
            x.name for x in gates if x.word == "hsp" and x.inputs[0] not in modules.waking(event)
        ]
        if hot and is_dormant(event, modules):
            yield _question(
                event,
                f"has a dorm under 1, but is a spare of the hot spare gate {quoted(hot)}.",
                "Write dorm=1 if it ages as in use. If it does not, make the gate a wsp.",
            )
