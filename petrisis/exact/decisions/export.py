"""From OxiDD's functions to arrays. It gives its nodes in bulk only as a DDDMP file."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from oxidd.bdd import BDDManager
from oxidd.zbdd import ZBDDManager

from petrisis.exact.decisions.diagram import TRUE, DecisionDiagram, Layer
from petrisis.kernel.arrays import Integers


def exported(
    manager: BDDManager | ZBDDManager,
    roots: Sequence[Any],
    modules: Mapping[int, Any],
    classes: Mapping[int, int],
) -> DecisionDiagram:
    """`classes` has the variables from the top down. Each takes as many levels as it has bits."""
    (level, high, low), named = _nodes(manager, [*roots, *modules.values()])
    by_level = np.argsort(level, kind="stable")
    edges = np.searchsorted(level[by_level], np.arange(-1, manager.num_vars() + 1), "right")
    reached, numbers = np.zeros(len(level), np.bool_), np.zeros(len(level), np.int32)
    reached[named], numbers[level == -2] = True, TRUE
    layers, first, start = [], 2, 0
    for variable, count in classes.items():
        bits = (count - 1).bit_length()
        nodes = by_level[edges[start] : edges[start + bits]]
        children = (nodes := nodes[reached[nodes]])[:, None]
        for bit in range(start, start + bits):
            here = level[children] == bit
            sides = [np.where(here, side[children], children) for side in (low, high)]
            children = np.stack(sides, axis=2).reshape(len(nodes), 2 * children.shape[1])
        reached[children], numbers[nodes] = True, np.arange(first, first + len(nodes))
        layers.append(Layer(variable, first, children[:, :count]))
        first, start = first + len(nodes), start + bits
    found = numbers[named]
    return DecisionDiagram(
        [layer._replace(children=numbers[layer.children]) for layer in layers],
        found[: len(roots)],
        dict(zip(modules, found[len(roots) :].tolist(), strict=True)),
    )


def _nodes(manager: BDDManager | ZBDDManager, roots: list[Any]) -> tuple[Integers, Integers]:
    """The levels and both children of all the nodes, and the roots. True has the level -2."""
    with tempfile.TemporaryDirectory() as folder:
        manager.export_dddmp(path := Path(folder) / "nodes", roots, ascii=True)
        with path.open() as file:
            lines = iter(file.readline, ".nodes\n")
            header = {key: words for key, *words in map(str.split, lines)}
            nodes = np.full((3, int(header[".nnodes"][0]) + 1), -1, np.int32)
            done, before = 1, file.tell()
            while (line := file.readline()).endswith(" 0 0\n"):
                nodes[0, done] -= line.split()[1] in ("T", "B")
                done, before = done + 1, file.tell()
            if done < nodes.shape[1]:
                file.seek(before)
                rows = np.loadtxt(file, np.int32, comments=".", usecols=(1, 2, 3), ndmin=2)
                nodes[:, done:] = rows.T
                nodes[0, done:] = np.sort(np.array(header[".permids"], np.int32))[rows[:, 0]]
    return nodes, np.array(header.get(".rootids", []), np.int32)
