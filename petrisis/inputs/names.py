"""Names that are made from users' own, and must not clash."""


def claim_name(wanted: str, taken: set[str]) -> str:
    """The first of `wanted`, `wanted_2`, `wanted_3` and so on that is free. It joins `taken`."""
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted}_{number}"
    taken.add(name)
    return name
