"""From a Galileo file to its net."""

from pathlib import Path

from petrisis.files import PathLike
from petrisis.io.galileo.ambiguities import ambiguities
from petrisis.io.galileo.modules import SpareModules
from petrisis.io.galileo.nets import net_of
from petrisis.io.galileo.questions import questions
from petrisis.io.galileo.tree import read_tree
from petrisis.net.net import Net


def read(path: PathLike) -> tuple[Net, list[str]]:
    tree = read_tree(path)
    modules = SpareModules(tree)
    net = net_of(tree, modules, Path(path).stem)
    net.questions = questions(tree, modules)
    return net, ambiguities(tree, modules)
