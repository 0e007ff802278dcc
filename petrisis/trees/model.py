"""A fault tree as a model. It answers by its net, whose parameters are the tree's."""

from attrs import field, frozen

from petrisis.inputs.model import NetModel
from petrisis.trees.outline import TreeOutline


@frozen(eq=False)
class TreeModel(NetModel):
    outline: TreeOutline = field(kw_only=True)

    kind = "fault tree"
