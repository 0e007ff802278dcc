"""A fault tree's drawing, with its legend and a word on what it leaves out."""

from functools import partial

from petrisis.render.document import Drawing
from petrisis.shell import command_line
from petrisis.trees.layout import TreeLayout
from petrisis.wording import counted

_LEGEND = (
    "The fault tree. Circles are basic events. A numbered triangle stands for the gate that has "
    "the same number at its side."
)


def tree_diagram(layout: TreeLayout) -> Drawing:
    hints = []
    if left_out := layout.left_out():
        hints.append(
            "The tree is too large to read, so grey triangles stand for "
            f"{counted(len(left_out), 'more gate')}. To open one, give petrisis draw "
            f"{command_line('--gate', left_out[0])}."
        )
    if any(box.others for box in layout.boxes()):
        hints.append("A dashed box counts what has no room. A .dot file has the whole tree.")
    hint = " ".join(hints)
    return Drawing(partial(_drawn, layout), f"{_LEGEND} {hint}".strip(), hint)


def _drawn(layout: TreeLayout, ending: str) -> bytes:
    from petrisis.trees.diagram import TreePicture, tree_dot  # Matplotlib is slow to import

    if ending == "dot":
        return tree_dot(layout).encode()
    return TreePicture(layout).canvas.as_bytes(ending)
