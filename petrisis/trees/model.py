"""A fault tree as a model. It answers by its net, whose parameters are the tree's."""

from typing import Any, Self

from attrs import evolve, field, frozen

from petrisis.errors import InputError, suggest
from petrisis.inputs.model import NetModel
from petrisis.net.report import net_sections
from petrisis.render.document import Content, Drawing
from petrisis.render.inline_svg import InlineDrawing
from petrisis.trees.layout import TreeLayout
from petrisis.trees.outline import TreeOutline
from petrisis.trees.report import tree_diagram


@frozen(eq=False)
class TreeModel(NetModel):
    outline: TreeOutline = field(kw_only=True)
    #: The top of its diagram, if that is not the whole tree.
    _gate: str | None = field(default=None, kw_only=True)

    kind = "fault tree"
    has_diagram = True

    @property
    def gates(self) -> list[str]:
        return [name for name, node in self.outline.nodes.items() if node.inputs]

    def drawn_from(self, gate: str) -> Self:
        if gate not in self.gates:
            fix = "It is an event." if gate in self.outline.nodes else suggest(gate, self.gates)
            raise InputError(f'Fault tree "{self.name}" has no gate "{gate}".', fix)
        return evolve(self, gate=gate)

    def sections(self, horizon: Any = None) -> list[Content]:
        return net_sections(self.net(), self.parameters, horizon, self.diagram())

    def diagram(self) -> Drawing:
        return tree_diagram(TreeLayout(self.outline, self._gate))

    def inline_diagram(self) -> InlineDrawing:
        from petrisis.trees.diagram import TreePicture

        layout = TreeLayout(self.outline, self._gate)
        picture = TreePicture(layout).canvas.inline(lambda shape: shape)
        return picture if self._gate is None else evolve(picture, gates=tuple(layout.path()))
