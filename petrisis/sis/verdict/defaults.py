"""The defaults that a result rests on."""

from collections.abc import Iterator

from petrisis.sis.description.blocks import BETAS, Block, Part
from petrisis.sis.description.function import Function, every_part
from petrisis.sis.verdict.levels import mean_rates


def defaults_of(function: Function) -> dict[str, object]:
    """By dotted key, the value taken for each key that was left out and bears on the result."""
    found: dict[str, object] = {} if function.demand else {"demand": "low"}
    for name, block in function.blocks.items():
        if block.certified:
            if function.route and block.certified.fault_tolerance is None:
                found[f"blocks.{name}.certified.fault_tolerance"] = 0
        elif block.voting is None:
            found[f"blocks.{name}.voting"] = "1oo1"
        tests = (test for part in block.equipment().values() for test in part.tests.values())
        outages = any(test.duration and not test.available for test in tests)
        if outages and block.vote.channels > 1 and block.bypass is None:
            found[f"blocks.{name}.bypass"] = "down"
    for name, crew in function.crews.items():
        usual = {"size": 1, "mobilisation": 0}
        found |= {f"crews.{name}.{k}": x for k, x in usual.items() if getattr(crew, k) is None}
    for place, block, part in every_part(function):
        found |= {f"{place}.{key}": value for key, value in _left_out(function, block, part)}
    return found | function.cautious_defaults


def _left_out(function: Function, block: Block, part: Part) -> Iterator[tuple[str, object]]:
    hidden, detected, safe = mean_rates(part, function.mission)
    several = block.vote.channels > 1
    for key, value, matters in (
        ("dc", 0, part.lambda_d),
        ("beta", 0, several and hidden),
        ("beta_d", 0, several and detected),
        ("beta_s", 0, several and safe),
        ("ccf", "beta", several and any(getattr(part, beta) for beta in BETAS)),
        ("mttr", 0, detected or safe),
        ("mrt", 0, hidden and any(test.mrt is None for test in part.tests.values())),
        ("repair", "fixed", part.mttr or part.mrt or any(t.mrt for t in part.tests.values())),
        ("on_detected", "repair", detected),
    ):
        if matters and getattr(part, key) is None:
            yield key, value
    for name, test in part.tests.items():
        for key, value, matters in (
            ("coverage", 1, True),
            ("strategy", "simultaneous", several),
            ("duration", 0, not test.available),
            ("miss", 0, True),
            ("breaks", 0, True),
            ("renews", False, part.weibull is not None),
        ):
            if matters and getattr(test, key) is None:
                yield f"tests.{name}.{key}", value
