"""How readers and writers name what they cannot carry over."""

from collections.abc import Collection, Iterable

from petrisis.errors import MethodError

UNFOLD = "Unfold the net into a place/transition net in its own tool."


def listed(names: Collection[str]) -> str:
    """The first few of some names."""
    more = f" and {len(names) - 5} more" * (len(names) > 5)
    return ", ".join(f'"{name}"' for name in list(names)[:5]) + more


def refuse_any(objections: Iterable[str], advice: str) -> None:
    """Refuse a net for all its reasons at once."""
    if found := list(dict.fromkeys(objections)):
        more = [f"There are {len(found) - 10} more like these."] * (len(found) > 10)
        raise MethodError("\n".join([*found[:10], *more, advice]))
