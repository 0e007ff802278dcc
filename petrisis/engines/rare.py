"""Rare events: choosing how much more often each failure is made to happen."""

from petrisis.engines.batches import Engine


def for_rare_events(plain: Engine, targets: dict[str, float]) -> tuple[Engine, tuple[str, ...]]:
    return plain, ()
