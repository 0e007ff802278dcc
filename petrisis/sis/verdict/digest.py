"""The digest that ties an assessment to its safety function."""

import json
from hashlib import sha256
from typing import Any

from petrisis.sis.description.function import Function


def digest(function: Function) -> str:
    """The same for two files that describe one function, whatever their layout and comments."""
    return digest_of(function.to_dict(), function)


def digest_of(table: dict[str, Any], function: Function) -> str:
    """That of some keys, with the order of a function's blocks and parts where it matters."""
    if _order_matters(function):
        table = table | {"order": [[name, *x.parts] for name, x in function.blocks.items()]}
    return sha256(json.dumps(table, sort_keys=True).encode()).hexdigest()[:16]


def _order_matters(function: Function) -> bool:
    """Crews serve blocks as they are declared, and common causes match parts by their order."""
    blocks = function.blocks
    members = (
        blocks[name] for vote in function.votes.values() if vote.has_beta for name in vote.of
    )
    return function.has_crews or bool(function.common) or any(len(x.parts) > 1 for x in members)
