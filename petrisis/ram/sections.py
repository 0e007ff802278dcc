"""All the flow passes through each tank, so the tanks cut a plant into sections in a line."""

from typing import TYPE_CHECKING

from petrisis import limits
from petrisis.inputs.keys import check_known, key_error
from petrisis.net.analysis.traversal import inverted, reachable

if TYPE_CHECKING:
    from petrisis.ram.plant import Plant


def tanks_in_order(plant: "Plant") -> list[str]:
    """From the source on. Tank k lies between the sections k and k + 1."""
    return [name for name in plant.in_flow_order() if name in plant.tanks]


def section_numbers(plant: "Plant") -> dict[str, int]:
    """For each unit that the flow goes through, how many tanks lie before it."""
    found, passed = {}, 0
    for name in plant.in_flow_order():
        if name in plant.tanks:
            passed += 1
        else:
            found[name] = passed
    return found


def metered_section(plant: "Plant") -> int:
    """The one whose flow is the output, and which the demand caps."""
    if plant.metered_at is None:
        return len(plant.tanks)
    return tanks_in_order(plant).index(plant.metered_at)


def check_tanks(plant: "Plant") -> None:
    if len(plant.tanks) > limits.TANKS:
        raise key_error("tanks", f"has {len(plant.tanks):,} tanks. The limit is {limits.TANKS}.")
    for name, tank in plant.tanks.items():
        for other in (other for other in tank.after if other in plant.tanks):
            cause = f"names tanks.{other}, with no unit between the two."
            fix = "Make them one tank, or add the unit that moves the product."
            raise key_error(f"tanks.{name}.after", cause, fix)
        check_known(f"tanks.{name}.after", tank.after, plant.units, "unit")
    tanks = tanks_in_order(plant)
    for name in tanks:
        if way := _way_round(name, plant):
            raise key_error(
                f"tanks.{name}",
                f"can be bypassed, {way}. All the flow must pass through a tank.",
                "Change the after of the units, so that each comes before it or draws from it.",
            )
    if plant.metered_at is not None:
        check_known("metered_at", [plant.metered_at], plant.tanks, "tank")
        if not any(tanks[-1] in before for before in plant.feeds.values()):
            raise key_error(
                f"tanks.{tanks[-1]}",
                "has no unit after it, so with metered_at nothing would ever empty it.",
                f'Add the unit that does, with after = ["{tanks[-1]}"], or take metered_at out.',
            )


def _way_round(tank: str, plant: "Plant") -> str:
    feeds, fed = plant.feeds, inverted(plant.feeds.items())
    before, beyond = reachable([tank], feeds.__getitem__), reachable([tank], fed.__getitem__)
    for name in (name for name in feeds if name not in before):
        if name not in beyond:
            return f"through {plant.key_of(name)}"
        for each in (each for each in feeds[name] if each in before and each != tank):
            return f"from {plant.key_of(each)} to {plant.key_of(name)}"
    return ""
