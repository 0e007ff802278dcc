"""Tables, from what a user gives to the operator that reads them."""

import math
from collections.abc import Callable, Iterable, Mapping, Set
from itertools import pairwise
from typing import Any

from petrisis import limits
from petrisis.errors import InputError, LimitError
from petrisis.net.expressions.lookups import Lookup, TableForm
from petrisis.net.expressions.parsing import parse
from petrisis.net.expressions.trees import Call, Node

_FORMS = "Give a list, as in [5, 8, 2], or a dict of points, as in {0: 1.0, 100: 0.4}."


def table_entries(values: Any) -> Call:
    """A call of "list" with the values, or of "points" with each key and its value in turn."""
    # A pandas Series has an index, which a list would drop without a word.
    keyed = hasattr(values, "keys") and not isinstance(values, Mapping)
    if keyed or isinstance(values, str | bytes | Set) or not isinstance(values, Iterable):
        raise InputError(f"has a {type(values).__name__} as its values.", _FORMS)
    entries: list[Node] = []
    for count, each in enumerate(values):
        if count == limits.TABLE_ENTRIES:
            raise LimitError(
                f"has more than {limits.TABLE_ENTRIES:,} entries.",
                "Give fewer, as a dict of points between which it is straight.",
            )
        entries += map(parse, (each, values[each]) if isinstance(values, Mapping) else (each,))
    if not entries:
        raise InputError("is empty.", _FORMS)
    return Call("points" if isinstance(values, Mapping) else "list", tuple(entries))


def table_values(entries: Node, plain: Callable[[Node], Any]) -> list[Any] | dict[Any, Any]:
    """The reverse of `table_entries`."""
    assert isinstance(entries, Call)
    given = list(map(plain, entries.args))
    return given if entries.op == "list" else dict(zip(given[::2], given[1::2], strict=True))


def frozen_table(name: str, entries: Node, number: Callable[[Node], float]) -> Call:
    """Its operator, with no argument yet."""
    assert isinstance(entries, Call)
    values = list(map(number, entries.args))
    form, keys = TableForm.LIST, list[float]()
    if entries.op == "points":
        points = sorted(zip(values[::2], values[1::2], strict=True))
        form, keys, values = TableForm.POINTS, [x for x, _ in points], [y for _, y in points]
        if not all(math.isfinite(max(each) - min(each)) for each in (keys, values)):
            raise InputError("has a point at infinity, to which no line leads.", "Leave it out.")
        for key in (key for key, following in pairwise(keys) if key == following):
            raise InputError(f"has two points at {key:g}.", "For a step, set them a little apart.")
    return Call(Lookup(name, [form, len(values), *values, *keys], (min(values), max(values))), ())
