"""A fault tree as a model. It answers by its net, whose parameters are the tree's."""

from typing import NoReturn

from attrs import field, frozen

from petrisis.errors import MethodError
from petrisis.inputs.model import NetModel
from petrisis.trees.outline import TreeOutline


@frozen(eq=False)
class TreeModel(NetModel):
    outline: TreeOutline = field(kw_only=True)

    kind = "fault tree"

    def cut_sets(self) -> NoReturn:
        raise MethodError(
            "importance needs a safety function, and this is a fault tree.",
            "For its cut sets, use petrisis sequences --minimal.",
        )
