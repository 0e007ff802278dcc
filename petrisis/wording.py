"""Users' names and counts as text."""

from collections.abc import Collection, Sequence


def printable(text: str) -> str:
    """Without control characters, which XML forbids and a terminal obeys."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def shortened(text: str, most: int, mark: str = "...") -> str:
    """In at most so many letters, those of the `mark` included."""
    return text if len(text) <= most else text[: most - len(mark)] + mark


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def first_few(texts: Sequence[str], most: int) -> str:
    """`a, b and 3 more`."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def quoted(names: Collection[str]) -> str:
    """The first few of some names."""
    return first_few([f'"{name}"' for name in names], 5)


def claim_name(wanted: str, taken: set[str]) -> str:
    """The first of `wanted`, `wanted_2`, `wanted_3` and so on that is free. It joins `taken`."""
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted}_{number}"
    taken.add(name)
    return name


class Recurring(str):
    """A warning that a study may meet at nearly every point, each time with other numbers."""

    __slots__ = ()
