"""The digest that ties an assessment to its safety function."""

import json
from hashlib import sha256

from petrisis.sis.description.function import Function


def digest(function: Function) -> str:
    """The same for two files that describe one function, whatever their layout and comments."""
    return sha256(json.dumps(function.to_dict(), sort_keys=True).encode()).hexdigest()[:16]
