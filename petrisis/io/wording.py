"""How readers and writers name what they cannot carry over."""

from collections.abc import Collection

from petrisis.net.wording import first_few

FIX_FOR_COLOURS = (
    "Colours cannot be carried over. Unfold the net into a place/transition net in its own tool."
)


def listed(names: Collection[str]) -> str:
    """The first few of some names."""
    return first_few([f'"{name}"' for name in names], 5)
