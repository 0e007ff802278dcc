"""Runs the instructions of expressions and assertions, with the meaning of `arithmetic.py`."""

import math

import numpy as np

from petrisis.kernel.arrays import Floats, Record, Records
from petrisis.kernel.jit import compiled, inlined, int64, uint64
from petrisis.kernel.layout import ABANDONED, SCRIPT_LENGTH, Machine, Op, RunMode
from petrisis.kernel.numba_internals import select
from petrisis.kernel.randomness import splitmix, unit
from petrisis.kernel.sampling import are_chances, choose, sample
from petrisis.net.expressions.arithmetic import NAN_BITS, FiringFault, gamma_function
from petrisis.net.expressions.lookups import WHOLE_TOLERANCE, look_up
from petrisis.net.laws import admits

_TWO_TO_52 = int(np.float64(2**52).view(np.uint64))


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
    at, end = uint64(program.start), uint64(program.end)
    earlier = int64(0)  # after TRY, the fault that there was before
    entry = uint64(0)  # after RECALL, its place in `memo`
    while at < end:
        instruction = code[at]
        op, a, b = instruction.op, values[instruction.a], values[instruction.b]
        at += uint64(1)
        if math.isnan(a) | math.isnan(b):
            _raise_stored(control, a, b, culprit)
        if op == Op.MOVE:
            result = a
        elif op == Op.ADD:
            result = _checked(control, op, a, b, a + b, culprit)
        elif op == Op.SUBTRACT:
            result = _checked(control, op, a, b, a - b, culprit)
        elif op == Op.MULTIPLY:
            result = _checked(control, op, a, b, a * b, culprit)
        elif op == Op.DIVIDE:
            result = _checked(control, op, a, b, a / b if b != 0 else math.nan, culprit)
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
        elif op == Op.SELECT:
            result = select(a != 0, b, values[instruction.to_skip])
        elif op == Op.SKIP_IF or op == Op.SKIP_UNLESS:
            if (a == b) == (op == Op.SKIP_IF):
                at += instruction.to_skip
            continue
        elif op == Op.AT_LEAST:
            true = 0
            for _ in range(instruction.to_skip):
                true += values[code[at].a] != 0
                at += uint64(1)
            result = 1.0 if true >= a else 0.0
        elif op == Op.RECALL:
            entry = _entry(code, values, instruction, at)
            result = m.memo[entry]
            at += instruction.extra
            if math.isnan(result):
                continue
            at += instruction.to_skip
        elif op == Op.REMEMBER:
            result = a
            if entry != 0 and control.fault == 0:
                m.memo[entry] = a
        elif op == Op.FIRST:
            result = _first_in_queue(code, values, instruction, int64(at))
            at += instruction.to_skip
        elif op == Op.TRY:
            earlier = control.fault
            continue
        elif op == Op.CATCH:
            catch(m, instruction.to, earlier)
            continue
        elif (op == Op.DRAW or op == Op.CHOOSE) and instruction.to_skip != 0:
            control.paused = int64(at) - 1
            return
        elif op == Op.CHOOSE:
            result = _choose(m, instruction, culprit)
        elif op == Op.DRAW:
            result = _draw(m, instruction, culprit)
        elif op == Op.LOOK_UP:
            result = _table_entry(m, int64(b), a, culprit)
        else:
            result = _checked(control, op, a, b, _arithmetic(op, a, b), culprit)
        values[instruction.to] = result


@inlined
def catch(m: Machine, slot: int, earlier: int) -> None:
    """If a stored node has just raised a fault, put that in its slot for whoever reads it."""
    control = m.control[0]
    if control.fault != earlier:
        m.values[slot], control.fault = np.int64(NAN_BITS | control.fault).view(np.float64), 0


@compiled
def _raise_stored(control: Record, a: float, b: float, culprit: int) -> None:
    give_up(control, int64(np.float64(a if math.isnan(a) else b).view(np.int64) & 0xFF), culprit)


@inlined
def _checked(control: Record, op: int, a: float, b: float, result: float, culprit: int) -> float:
    if not abs(result) < math.inf:
        _raise_any(control, int64(op), a, b, result, culprit)
    return result


@compiled
def _arithmetic(op: int, a: float, b: float) -> float:
    if op == Op.FLOOR_DIVIDE:
        return a // b if b != 0 else math.nan
    if op == Op.MODULO:
        return a % b if b != 0 else math.nan
    if op == Op.POWER:
        return math.pow(a, b) if a != 0 or b >= 0 else math.nan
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
    if op == Op.GAMMA_FUNCTION:
        return gamma_function(a)
    if op == Op.WHOLE:
        whole = float(np.floor(a + 0.5))
        return whole if 0 <= whole < 2.0**53 and abs(a - whole) < WHOLE_TOLERANCE else math.nan
    return math.log(a) if a > 0 else math.nan


@compiled
def _raise_any(control: Record, op: int, a: float, b: float, result: float, culprit: int) -> None:
    """What is behind a result that is not finite. There is nothing if an operand was infinite."""
    divides = op == Op.DIVIDE or op == Op.FLOOR_DIVIDE or op == Op.MODULO
    if op == Op.WHOLE:
        give_up(control, FiringFault.ARC.value, culprit)
    elif (divides and b == 0) or (op == Op.POWER and a == 0):
        give_up(control, FiringFault.DIVISION.value, culprit)
    elif math.isnan(result):
        give_up(control, FiringFault.UNDEFINED.value, culprit)
    elif abs(a) < math.inf and abs(b) < math.inf:
        give_up(control, FiringFault.OVERFLOW.value, culprit)


@inlined
def _entry(code: Records, values: Floats, instruction: Record, at: int) -> int:
    """A small whole number that is added to 2^52 stands in the lowest bits of the sum."""
    width, key, every, whole = uint64(int64(values[instruction.b])), uint64(0), uint64(0), True
    for i in range(instruction.extra):
        value = values[code[at + uint64(i)].a]
        digit = uint64(np.float64(value + 2.0**52).view(np.uint64)) ^ uint64(_TWO_TO_52)
        key, every = (key << width) + digit, every | digit
        whole &= (value + 2.0**52) - 2.0**52 == value
    fits = whole & (every >> width == 0)
    return uint64(int64(values[instruction.a])) + key if fits else uint64(0)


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
def _table_entry(m: Machine, start: int, index: float, culprit: int) -> float:
    value = look_up(m.data, start, index)
    if math.isnan(value):
        give_up(m.control[0], FiringFault.INDEX.value, culprit)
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
