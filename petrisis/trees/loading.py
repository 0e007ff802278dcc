"""From a Galileo file to its net."""

from pathlib import Path

from petrisis.files import PathLike
from petrisis.trees.ambiguities import ambiguities
from petrisis.trees.model import TreeModel
from petrisis.trees.modules import SpareModules
from petrisis.trees.nets import net_of
from petrisis.trees.outline import TreeOutline
from petrisis.trees.questions import tree_questions
from petrisis.trees.tree import read_tree


def read(path: PathLike) -> tuple[TreeModel, list[str]]:
    tree = read_tree(path)
    modules = SpareModules(tree)
    net = net_of(tree, modules, Path(path).stem)
    net.questions = tree_questions(tree, modules)
    return TreeModel(net, outline=TreeOutline((tree.top,), {})), ambiguities(tree, modules)
