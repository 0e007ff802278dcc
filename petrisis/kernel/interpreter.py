"""Runs the instructions of expressions and assertions, with the meaning of `arithmetic.py`."""

import math

import numpy as np

from petrisis.kernel.arrays import Floats, Record, Records
from petrisis.kernel.jit import compiled, inlined, int64, uint64
from petrisis.kernel.layout import ABANDONED, SCRIPT_LENGTH, Machine, Op, RunMode
from petrisis.kernel.randomness import splitmix, unit
from petrisis.kernel.sampling import are_chances, choose, sample
from petrisis.net.expressions.arithmetic import NAN_BITS, WHOLE_TOLERANCE, FiringFault
from petrisis.net.laws import admits

_ONE = int(np.float64(1).view(np.int64))


@inlined
def evaluate(m: Machine, program: Record, culprit: int) -> float:
    """The value of a program. `culprit` is the transition, or after them the probe, that asks."""
    if program.start < program.end:
        run(m, program, culprit)
    return m.values[program.slot]  # type: ignore[no-any-return]


@compiled
def fail(control: Record, fault: int, culprit: int, a: float, b: float, c: float, d: float) -> None:
    """Record the first fault. The kernel goes on until the end of the firing."""
    if control.fault == 0:
        control.fault, control.culprit = fault, culprit
        control.numbers[0], control.numbers[1], control.numbers[2], control.numbers[3] = a, b, c, d


@inlined
def give_up(control: Record, fault: int, culprit: int) -> None:
    fail(control, fault, int64(culprit), 0.0, 0.0, 0.0, 0.0)


@compiled
def run(m: Machine, program: Record, culprit: int) -> None:
    code, values, control = m.code, m.values, m.control[0]
    at, end = int64(program.start), int64(program.end)
    caught = -1  # after TRY, the first fault or 0
    entry = uint64(0)  # after RECALL, its place in `memo`
    while at < end:
        instruction = code[uint64(at)]
        op, a, b = instruction.op, values[instruction.a], values[instruction.b]
        at += 1
        if op == Op.RECALL:
            entry = _entry(code, values, instruction, at)
            result = m.memo[entry]
            at += instruction.extra
            if result != result:
                continue
            at += instruction.to_skip
        elif op == Op.REMEMBER:
            result = a
            if entry != 0 and control.fault == 0:
                m.memo[entry] = a
        elif op == Op.MOVE:
            result = a
        elif op == Op.LESS:
            result = 1.0 if a < b else 0.0
        elif op == Op.AT_MOST:
            result = 1.0 if a <= b else 0.0
        elif op == Op.EQUAL:
            result = 1.0 if a == b else 0.0
        elif op == Op.UNEQUAL:
            result = 1.0 if a != b else 0.0
        elif op == Op.MIN:
            result = b if b < a else a
        elif op == Op.MAX:
            result = b if b > a else a
        elif op == Op.AT_LEAST:
            true = 0
            for _ in range(instruction.to_skip):
                true += values[code[uint64(at)].a] != 0
                at += 1
            result = 1.0 if true >= a else 0.0
        elif op == Op.GATE:
            result = a if b != 0 else 0.0
        elif op == Op.FIRST:
            result = _first_in_queue(code, values, instruction, at)
            at += instruction.to_skip
        elif op == Op.TRY:
            caught = 0
            continue
        elif op == Op.CATCH:
            result, caught = np.int64(NAN_BITS | caught).view(np.float64) if caught else a, -1
        elif op == Op.SKIP_IF or op == Op.SKIP_UNLESS:
            if (a == b) == (op == Op.SKIP_IF):
                at += instruction.to_skip
            continue
        elif (op == Op.DRAW or op == Op.CHOOSE) and instruction.to_skip != 0:
            control.paused = at - 1
            return
        elif op == Op.CHOOSE:
            result = _choose(m, instruction, culprit)
        elif op == Op.DRAW:
            result = _draw(m, instruction, culprit)
        else:
            result = (
                a + b if op == Op.ADD else a * b if op == Op.MULTIPLY else _arithmetic(op, a, b)
            )
            if not abs(result) < math.inf and caught <= 0:
                fault = _fault_of(op, a, b, result)
                if caught == 0:
                    caught = fault
                elif fault:
                    give_up(control, fault, culprit)
        values[instruction.to] = result


@inlined
def _arithmetic(op: int, a: float, b: float) -> float:
    if op == Op.SUBTRACT:
        return a - b
    if op == Op.DIVIDE:
        return a / b if b != 0 else math.nan
    if op == Op.FLOOR_DIVIDE:
        return a // b if b != 0 else math.nan
    if op == Op.MODULO:
        return a % b if b != 0 else math.nan
    if op == Op.POWER:
        return math.pow(a, b) if a != 0 or b >= 0 else math.nan
    if op == Op.CHECKED:
        return a
    if op == Op.NEGATE:
        return -a
    if op == Op.ABS:
        return abs(a)
    if op == Op.FLOOR:
        return float(np.floor(a))
    if op == Op.CEIL:
        return float(np.ceil(a))
    if op == Op.SQRT:
        return math.sqrt(a)
    if op == Op.EXP:
        return math.exp(a)
    if op == Op.WHOLE:
        whole = float(np.floor(a + 0.5))
        return whole if 0 <= whole < 2.0**53 and abs(a - whole) < WHOLE_TOLERANCE else math.nan
    return math.log(a) if a > 0 else math.nan


@compiled
def _fault_of(op: int, a: float, b: float, result: float) -> int:
    """What is behind a result that is not finite. There is none if an operand was infinite."""
    divides = op == Op.DIVIDE or op == Op.FLOOR_DIVIDE or op == Op.MODULO
    if op == Op.CHECKED:
        return int64(np.float64(a).view(np.int64) & 0xFF)
    if op == Op.WHOLE:
        return FiringFault.ARC.value
    if (divides and b == 0) or (op == Op.POWER and a == 0):
        return FiringFault.DIVISION.value
    if math.isnan(result):
        return FiringFault.UNDEFINED.value
    return FiringFault.OVERFLOW.value if abs(a) < math.inf and abs(b) < math.inf else 0


@inlined
def _entry(code: Records, values: Floats, instruction: Record, at: int) -> int:
    key, binary = uint64(0), True
    for i in range(instruction.extra):
        bits = np.float64(values[code[uint64(at + i)].a]).view(np.int64)
        key, binary = key + key + uint64(bits != 0), binary & ((bits == 0) | (bits == _ONE))
    return uint64(int64(values[instruction.a])) + key if binary else uint64(0)


@inlined
def _first_in_queue(code: Records, values: Floats, instruction: Record, at: int) -> float:
    best = member = int64(values[instruction.a])
    while member <= instruction.to_skip:
        if values[code[at + member - 1].a] > values[code[at + best - 1].a]:
            best = member
        member = int64(values[instruction.a + member])
    return float(best)


@inlined
def _next_bits(control: Record, culprit: int) -> int:
    if control.mode == RunMode.QUIET:
        give_up(control, ABANDONED, culprit)
    control.drawn += 1
    return splitmix(control.stream, control.drawn - 1)


@compiled
def _draw(m: Machine, instruction: Record, culprit: int) -> float:
    values, control = m.values, m.control[0]
    kind, first = int64(instruction.extra), instruction.a
    a, b, c = values[first], values[first + 1], values[first + 2]
    if not admits(kind, a, b, c, -math.inf):
        fail(control, FiringFault.LAW.value, int64(culprit), float(kind), a, b, c)
        return 0.0
    value = sample(kind, a, b, c, _next_bits(control, culprit))
    if not abs(value) < math.inf:
        give_up(control, FiringFault.OVERFLOW.value, culprit)
    return value


@compiled
def _choose(m: Machine, instruction: Record, culprit: int) -> float:
    values, control = m.values, m.control[0]
    first, count = int64(instruction.a), int64(instruction.extra)
    if not are_chances(values, first, count):
        give_up(control, FiringFault.CHANCES.value, culprit)
        return 0.0
    if control.mode != RunMode.SCRIPTED:
        return float(choose(values, first, count, unit(_next_bits(control, culprit))))
    if control.choices == SCRIPT_LENGTH:
        give_up(control, ABANDONED, culprit)
        return 0.0
    chosen = control.script[control.choices]
    control.options[control.choices] = count
    control.choices += 1
    control.chance *= max(values[first + chosen], 0.0)
    return float(chosen)
