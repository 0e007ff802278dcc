"""What in a fault tree another tool would read differently. `questions.py` has what is asked."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import or_

from scipy.cluster.hierarchy import DisjointSet

from petrisis.net.expressions.trees import ONE, ZERO
from petrisis.trees.elements import ElementKind, TreeElement
from petrisis.trees.modules import SpareModules
from petrisis.trees.nets import is_dormant, threshold
from petrisis.trees.tree import FaultTree
from petrisis.wording import quoted

#: A sentence with {} for some names, and those names.
Cases = Iterator[tuple[str, Iterable[str]]]


def ambiguities(tree: FaultTree, modules: SpareModules) -> list[str]:
    cases = [
        *_of_events(tree),
        *_of_spares(tree, modules),
        *_of_order(tree),
        *_of_repairs(tree),
    ]
    found = ((text, dict.fromkeys(names)) for text, names in cases)
    return [text.format(quoted(names)) for text, names in found if names]


def _of_events(tree: FaultTree) -> Cases:
    events = tree.every(ElementKind.EVENT)
    yield (
        "The rate of {} is read as a Weibull scale, as in Storm. For a rate, give its inverse.",
        (x.name for x in events if "shape" in x.values),
    )
    yield (
        "The mean and stddev of {} are read as those of the logarithm, as in Storm.",
        (x.name for x in events if "mean" in x.values),
    )
    yield (
        "The vote {} has an input twice, and counts it twice, as in Storm.",
        (
            x.name
            for x in tree.every(ElementKind.VOTING)
            if 1 < x.count < len(x.inputs) > len(set(x.inputs))
        ),
    )


def _of_spares(tree: FaultTree, modules: SpareModules) -> Cases:
    spares = tree.every(ElementKind.SPARE)
    waiting = [x for x in tree.every(ElementKind.EVENT) if modules.waking(x)]
    yield (
        "No dorm is given for {}. It is 1, as in Storm; DFTCalc takes 0.",
        (x.name for x in waiting if not {"dorm", "prob"} & x.values.keys()),
    )
    yield (
        "The dorm of {} decides, as in Storm, though its gate is a csp.",
        (
            x.name
            for x in waiting
            for root in modules.waking(x)
            for gate in tree.parents_of(root, ElementKind.SPARE)
            if gate.word == "csp" and x.values.get("dorm", ONE) != ZERO
        ),
    )
    yield (
        "The prob of {} holds from time 0, as in Storm, whatever its dorm.",
        (x.name for x in waiting if "prob" in x.values and x.values.get("dorm", ONE) != ONE),
    )
    restricted = tree.below(x.name for x in tree.every(ElementKind.SEQUENCE, ElementKind.MUTEX))
    yield (
        "Dormancy, a seq or a mutex slows all the ageing of {}. Storm slows only the last phase of "
        "an Erlang law, and leaves out the dorm of other laws.",
        (
            x.name
            for x in tree.every(ElementKind.EVENT)
            if x.count > 1 or {"shape", "mean"} & x.values.keys()
            if x.name in restricted or is_dormant(x, modules)
        ),
    )
    yield (
        "The spare gate {} is in a spare module. As in Storm, it claims its inputs while that is "
        "dormant, and they are dormant too. DFTCalc differs.",
        (x.name for x in spares if modules.waking(x)),
    )
    primaries = {x.inputs[0] for x in spares if not modules.waking(x)}
    yield (
        "The spare {} is joined to the top event by other gates too. As in Storm, none of its "
        "events is ever dormant.",
        (name for name in modules.joined_to_top if name not in primaries),
    )
    roots = dict.fromkeys(root for x in waiting for root in modules.waking(x))
    under = tree.below(roots)
    yield (
        "A gate joins {} to a spare. As in Storm, it is dormant until that spare is used.",
        (x.name for x in waiting if x.name not in under and is_dormant(x, modules)),
    )
    yield (
        "If two gates need {} at one instant, the lower in the tree has it, or else the earlier in "
        "the file.",
        (name for name in tree.elements if _is_contested(tree, name)),
    )


def _ahead(tree: FaultTree, spare: str) -> list[tuple[str, ...]]:
    """For each gate that shares a spare with another, the inputs that it would rather use."""
    gates = tree.parents_of(spare, ElementKind.SPARE)
    return [x.inputs[: x.inputs.index(spare)] for x in gates] if len(gates) > 1 else []


def _is_contested(tree: FaultTree, spare: str) -> bool:
    """Whether its repair, or the failure of one event, can make two gates claim it."""
    if not (ahead := _ahead(tree, spare)) or tree.is_repaired:
        return bool(ahead)
    shared = {name for inputs in ahead for name in inputs if _ahead(tree, name)}
    causes = [tree.below(set(inputs) - shared) for inputs in ahead]
    return sum(map(len, causes)) > len(set().union(*causes))


def _of_order(tree: FaultTree) -> Cases:
    watched = tree.below(x.name for x in tree.every(ElementKind.SPARE, ElementKind.MUTEX))
    yield (
        "Once the priority gate {} can no longer fail, it counts as working. Under a spare gate or "
        "a mutex, Storm may count it as failed.",
        (x.name for x in tree.every(ElementKind.PAND, ElementKind.POR) if x.name in watched),
    )
    yield (
        "Failures at one instant are out of order for {}. Storm takes them as in order.",
        (x.name for x in tree.every(ElementKind.PAND, ElementKind.POR) if x.is_strict),
    )
    yield (
        "The order of failures at one instant can matter to {}. Events with a prob fail together, "
        "and dependents one by one as they are listed. Storm gives the least or the greatest value "
        "over all orders.",
        _racing(tree),
    )
    yield (
        "The seq {} holds an event back until a gate above it has failed, as in Storm. So it may "
        "be that neither ever fails.",
        (
            x.name
            for x in tree.every(ElementKind.SEQUENCE)
            for index, name in enumerate(x.inputs)
            if tree.elements[name].kind == ElementKind.EVENT
            and name in tree.below(x.inputs[:index])
        ),
    )


def _racing(tree: FaultTree) -> Iterator[str]:
    """The elements that go by order, and that one instant can reach by two forced failures."""
    dependencies = tree.every(ElementKind.DEPENDENCY)
    initial = [x.name for x in tree.every(ElementKind.EVENT) if "prob" in x.values]
    forced = dict.fromkeys([*initial, *(name for x in dependencies for name in x.inputs[1:])])
    together = DisjointSet(tree.elements)
    for name in tree.below(x.name for x in dependencies):
        for each in tree.elements[name].inputs:
            together.merge(name, each)
    for name in initial:
        together.merge(initial[0], name)
    # Sets of forced events are bits: those under each element, and those that can fail together.
    under = {name: 1 << bit for bit, name in enumerate(forced)}
    groups: dict[str, int] = defaultdict(int)
    for name in forced:
        groups[together[name]] |= under[name]
    for x in tree.elements.values():
        under[x.name] = reduce(or_, (under[each] for each in x.inputs), under.get(x.name, 0))
    cascades = [bits for bits in groups.values() if bits.bit_count() > 1]
    for x in tree.elements.values():
        rivals = [under[name] for name in _rivals(tree, x)]
        for bits in cascades if len(rivals) > 1 else ():
            reached = [each & bits for each in rivals if each & bits]
            if len(reached) > 1 and reduce(or_, reached).bit_count() > 1:
                yield x.name


def _rivals(tree: FaultTree, element: TreeElement) -> tuple[str, ...]:
    """Those among which the order of failure matters to an element."""
    if element.kind in (ElementKind.PAND, ElementKind.POR, ElementKind.SEQUENCE, ElementKind.MUTEX):
        return element.inputs
    return tuple(name for inputs in _ahead(tree, element.name) for name in inputs)


def _of_repairs(tree: FaultTree) -> Cases:
    inspections = tree.every(ElementKind.INSPECTION)
    inspected = [tree.elements[name] for x in inspections for name in x.inputs]
    yield (
        "An inspection renews only events, and so leaves out the gate {}.",
        (x.name for x in inspected if x.kind != ElementKind.EVENT),
    )
    yield (
        "No inspection finds anything wrong with {}, as in DFTCalc, for want of an interval "
        "between 1 and its phases.",
        (x.name for x in inspected if x.kind == ElementKind.EVENT and not threshold(x)),
    )
    yield (
        "The inspections of {} each go by what they find. In DFTCalc one renews its events even "
        "if the other has mended the fault.",
        (x.name for x in inspected if len(tree.parents_of(x.name, ElementKind.INSPECTION)) > 1),
    )
    yield (
        "No inspection names {}, so its interval does nothing, and nothing renews it.",
        (
            x.name
            for x in tree.every(ElementKind.EVENT)
            if threshold(x) and not tree.parents_of(x.name, ElementKind.INSPECTION)
        ),
    )
    if tree.is_repaired:
        yield (
            "A dependent of {} needs a repair of its own, which does not last while its trigger "
            "is failed. The tools differ on this.",
            (x.name for x in tree.every(ElementKind.DEPENDENCY)),
        )
        yield (
            "With repairs, {} is failed while its first input is, if that failed while the others "
            "worked. Storm and DFTCalc have no such gate.",
            (x.name for x in tree.every(ElementKind.POR)),
        )
