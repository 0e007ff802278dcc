"""Counting the times that some conditions turn true, as evidence of what a run has met."""

from petrisis.kernel.arrays import Record
from petrisis.kernel.interpreter import evaluate
from petrisis.kernel.jit import compiled, uint32, uint64
from petrisis.kernel.layout import Machine


@compiled
def mark_conditions(m: Machine, watch: Record) -> None:
    control = m.control[0]
    for i in range(watch.listeners, watch.listeners_end):
        condition = m.conditions[m.listeners[i]]
        if not condition.listed:
            condition.listed, condition.next = True, control.conditions
            control.conditions = m.listeners[i] + 1


@compiled
def count_conditions(m: Machine) -> None:
    """Those whose slots have changed, in a state in which time is about to pass."""
    control = m.control[0]
    while control.conditions != 0 and control.fault == 0:
        c = uint64(control.conditions - 1)
        condition = m.conditions[c]
        control.conditions, condition.listed = condition.next, False
        holds = evaluate(m, condition.program, uint32(0)) != 0
        control.fault = 0  # a measure may guard what overflows here
        m.counts[uint64(len(m.transitions)) + c] += holds and condition.holds != control.history + 1
        condition.holds = control.history + 1 if holds else 0
