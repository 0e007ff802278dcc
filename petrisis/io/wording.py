"""How readers and writers name what they cannot carry over."""

from collections.abc import Collection

FIX_FOR_COLOURS = (
    "Colours cannot be carried over. Unfold the net into a place/transition net in its own tool."
)


def listed(names: Collection[str]) -> str:
    """The first few of some names."""
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return ", ".join(f'"{name}"' for name in list(names)[:5]) + more
