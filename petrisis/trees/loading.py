"""From a Galileo file to its net and its outline."""

from pathlib import Path

from petrisis.files import PathLike
from petrisis.trees.ambiguities import ambiguities
from petrisis.trees.conditions import failed
from petrisis.trees.elements import ElementKind, TreeElement
from petrisis.trees.model import TreeModel
from petrisis.trees.modules import SpareModules
from petrisis.trees.nets import net_of
from petrisis.trees.outline import TreeNode, TreeOutline
from petrisis.trees.questions import tree_questions
from petrisis.trees.tree import read_tree

_SYMBOLS = {
    ElementKind.EVENT: "event",
    ElementKind.PAND: "pand",
    ElementKind.POR: "por",
    ElementKind.SPARE: "spare",
    ElementKind.INSPECTION: "inspection",
}


def read(path: PathLike) -> tuple[TreeModel, list[str]]:
    tree = read_tree(path)
    modules = SpareModules(tree)
    net = net_of(tree, modules, Path(path).stem)
    net.questions = tree_questions(tree, modules)
    outline = TreeOutline((tree.top,), {name: _node(tree.elements[name]) for name in tree.written})
    return TreeModel(net, outline=outline), ambiguities(tree, modules)


def _node(element: TreeElement) -> TreeNode:
    """A dependency or the like is no input of the gate that it is written under."""
    symbol, inscription = _SYMBOLS.get(element.kind, element.word), "<" * element.is_strict
    if element.kind == ElementKind.VOTING and symbol not in ("and", "or"):
        symbol, inscription = "vote", f"{element.count}/{len(element.inputs)}"
    elif element.kind == ElementKind.SPARE:
        inscription = element.word.upper()
    occurred = failed(element.name) if element.kind.can_fail else ""
    return TreeNode(symbol, element.inputs, inscription, component=element.name, failed=occurred)
