"""The digest that ties an assessment to its safety function."""

import json
from hashlib import sha256

from petrisis.sis.description.function import Function


def digest(function: Function) -> str:
    """The same for two files that describe one function, whatever their layout and comments."""
    table = function.to_dict()
    if _order_matters(function):
        table["order"] = [[name, *block.parts] for name, block in function.blocks.items()]
    return sha256(json.dumps(table, sort_keys=True).encode()).hexdigest()[:16]


def _order_matters(function: Function) -> bool:
    """Crews serve blocks as they are declared, and common causes match parts by their order."""
    blocks = function.blocks
    members = (blocks[name] for vote in blocks.values() if vote.has_beta for name in vote.of)
    return function.has_crews or bool(function.common) or any(len(x.parts) > 1 for x in members)
