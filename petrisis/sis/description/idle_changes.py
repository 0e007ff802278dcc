"""Keys that a --set or a study would change without changing all that they seem to."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

from petrisis.inputs.keys import given
from petrisis.inputs.questions import Question
from petrisis.sis.description.blocks import BETAS, DESCRIPTIVE, RATES, Part

if TYPE_CHECKING:
    from petrisis.sis.description.function import Function


def idle_changes(function: Function, keys: Collection[str]) -> Iterator[Question]:
    """Those of these keys that a part overrides, or that have nothing to act on."""
    for name, block in function.blocks.items():
        prefix = f"blocks.{name}."
        changed = [key.removeprefix(prefix) for key in keys if key.startswith(prefix)]
        for key in changed:
            if overriding := [
                label
                for label, part in block.parts.items()
                if key in _keys_of(part) and f"parts.{label}.{key}" not in changed
            ]:
                yield Question(
                    prefix + key,
                    f"does not reach the part {overriding[0]}, which has its own.",
                    f"Set {prefix}parts.{overriding[0]}.{key} too. To move both as one, let them "
                    "name one entry of [values].",
                )
            elif reason := _unread(function, name, key, changed):
                yield Question(prefix + key, f"would change nothing: {reason}.", "Leave it out.")


def _keys_of(part: Part) -> set[str]:
    tests = {f"tests.{name}.{key}" for name, test in part.tests.items() for key in given(test)}
    return {*given(part), *tests} - {"sc", *DESCRIPTIVE}  # a block's sc caps all its parts


def _unread(function: Function, name: str, key: str, changed: Collection[str]) -> str | None:
    """Why a block's key has nothing to act on. Another changed key may give it something."""
    block = function.blocks[name]
    label = next((x for x in block.parts if key.startswith(f"parts.{x}.")), None)
    equipment = block.equipment()
    parts = [equipment[label]] if label else list(equipment.values())
    parts += (part for each in block.of for part in function.blocks[each].equipment().values())
    word, others = key.rpartition(".")[2], {each.rpartition(".")[2] for each in changed}
    if not parts:
        return None
    detected = any(part.lambda_dd is not None or part.dc is not None for part in parts)
    safe = any(part.lambda_s is not None for part in parts)
    is_single = block.vote.channels == 1 and "voting" not in others
    if word in (*BETAS, "ccf", "strategy") and is_single:
        return "the block has one channel"
    if block.of and word in ("mttr", "mrt", "repair", "ccf", "crew"):
        has_cause = function.votes[name].has_beta or others & {*BETAS, "voting"}
        return None if has_cause else "it is for the vote's common cause, and there is none"
    if others & {*RATES, "dc", "duration", "available"} - {word}:
        return None
    if word in ("beta_d", "on_detected") and not detected:
        return "there are no detected failures"
    if word == "beta_s" and not safe:
        return "there are no safe failures"
    if word == "dc" and all(part.lambda_d is None for part in parts):
        return "no part has a lambda_d"
    stated = [
        given(block) | given(block.parts.get(x, Part())) for x in ([label] if label else equipment)
    ]
    if word == "mttr" and not (detected or safe) and all("mrt" in each for each in stated):
        return "there are no detected or safe failures, and hidden ones have their mrt"
    tests = [test for part in parts for test in part.tests.values()]
    if word in ("bypass", "available") and not any(test.duration for test in tests):
        return "no test has a duration"
    by_tests = function.demand_rate is None and "tests." not in key
    if word == "mrt" and by_tests and all(test.mrt is not None for test in tests):
        return "each test has its own" if tests else "no test finds a failure to repair"
    return None
