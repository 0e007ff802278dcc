"""What follows from the slots that a firing has changed: for queues, stored nodes and clocks."""

from petrisis.kernel.arrays import Record
from petrisis.kernel.counting import mark_conditions
from petrisis.kernel.interpreter import catch, run
from petrisis.kernel.jit import compiled, inlined, int64, uint32, uint64
from petrisis.kernel.layout import Machine, Watch
from petrisis.kernel.numba_internals import trailing_zeros
from petrisis.kernel.probes import mark_dirty
from petrisis.net.queues import update_queue

_ZERO, _ONE = uint64(0), uint64(1)


@inlined
def tell_watchers(m: Machine, t: int) -> int:
    """Put in `touched` the transitions that a firing may have changed, and return their number."""
    touched, transition = _ZERO, m.transitions[t]
    for n in range(transition.notices, transition.notices_end):
        touched = notify(m, m.notices[n].listener, m.notices[n].change, touched)
    return _tell(m, uint64(transition.watched), uint64(transition.effects_end), _ZERO, touched)


@inlined
def tell_watchers_of_levels(m: Machine, touched: int) -> int:
    """The same for the groups that have just been settled, which adds to `touched`."""
    return _tell(m, _ZERO, _ZERO, uint64(m.registers[0].unsettled), touched)


@inlined
def mark_unsettled(m: Machine, group: int) -> None:
    clock, registers = m.clocks[group], m.registers[0]
    if not clock.held:
        clock.held, clock.note, registers.unsettled = True, registers.unsettled, group + 1


@inlined
def _tell(m: Machine, e: int, end: int, listed: int, touched: int) -> int:
    """Of the effects from `e` to `end`, and of those of a list of groups."""
    outdated, word = _ZERO, uint64(len(m.outdated))  # the first that may have an outdated node
    while e < end or outdated or listed:
        if e < end:
            effect = m.effects[e]
            e += _ONE
        elif listed:
            group = m.groups[listed - _ONE]
            e, end = uint64(group.effects), uint64(group.effects_end)
            listed = uint64(m.clocks[listed - _ONE].note)
            continue
        else:
            # A node reads only earlier ones, so the lowest has all its inputs up to date.
            while m.outdated[word] == 0:
                word += _ONE
            node = word * uint64(64) + trailing_zeros(m.outdated[word])
            m.outdated[word] &= m.outdated[word] - _ONE
            outdated -= _ONE
            effect, earlier = m.effects[node], m.control[0].fault
            run(m, m.nodes[node], uint32(0))
            catch(m, effect.slot, earlier)
        old, new = m.seen[effect.slot], m.values[effect.slot]
        m.seen[effect.slot] = new
        if old == new:
            continue
        for w in range(effect.watches, effect.watches_end):
            watch = m.watches[w]
            held = (watch.low <= old) & (old <= watch.high)
            holds = (watch.low <= new) & (new <= watch.high)
            if (held == holds) & (watch.low <= watch.high):
                continue
            if watch.kind == Watch.NODES or watch.kind == Watch.GATED:
                if watch.kind == Watch.NODES or m.values[watch.gate] != 0:
                    for i in range(watch.listeners, watch.listeners_end):
                        own, bit = uint64(m.listeners[i] >> 6), _ONE << uint64(m.listeners[i] & 63)
                        outdated += uint64(m.outdated[own] & bit == 0)
                        m.outdated[own] |= bit
                        word = min(word, own)
            elif watch.kind == Watch.SHARED:
                touched = _touch_waiting(m, watch, touched)
            elif watch.kind == Watch.PROBES:
                for i in range(watch.listeners, watch.listeners_end):
                    mark_dirty(m, m.listeners[i])
            elif watch.kind == Watch.TRANSITIONS:
                touched = _touch(m, watch, int64(held) - int64(holds), touched)
            elif watch.kind == Watch.QUEUE:
                _update_queue(m, m.waiters[watch.listeners], new > 0)
            elif watch.kind == Watch.KEYED:
                touched = _touch_keyed(m, watch, old, new, touched)
            elif watch.kind == Watch.LEVELS:
                for i in range(watch.listeners, watch.listeners_end):
                    mark_unsettled(m, m.listeners[i])
            else:
                mark_conditions(m, watch)
    return touched


@compiled
def _touch_keyed(m: Machine, watch: Record, old: float, new: float, touched: int) -> int:
    for value, change in ((old, 1), (new, -1)):
        if 0 < value <= watch.listeners_end and value == int64(value):
            own = m.watches[uint64(watch.listeners + int64(value) - 1)]
            touched = _touch(m, own, change, touched)
    return touched


@inlined
def _touch_waiting(m: Machine, watch: Record, touched: int) -> int:
    word, first = uint64(watch.gate), uint64(watch.listeners)
    while first < watch.listeners_end:
        bits = m.waiting[word]
        while bits != 0:
            at = trailing_zeros(bits)
            bits &= bits - _ONE
            t = m.listeners[first + at]
            touched = notify(m, t, 0, touched)
            m.waiting[word] ^= uint64(m.clocks[t].unmet != 0) << at
        word, first = word + _ONE, first + uint64(64)
    return touched


@inlined
def _touch(m: Machine, watch: Record, change: int, touched: int) -> int:
    for i in range(watch.listeners, watch.listeners_end):
        touched = notify(m, m.listeners[i], change, touched)
    return touched


@inlined
def notify(m: Machine, listener: int, change: int, touched: int) -> int:
    """Add to a transition's unmet ranges, and put it in `touched` if that can matter."""
    clock = m.clocks[listener]
    unmet, enabled = clock.unmet + change, clock.enabled
    clock.unmet = unmet
    # Written always and kept sometimes: a branch here would often be guessed wrong.
    m.touched[touched] = listener
    return touched + uint64((unmet == 0) | enabled)


@inlined
def _update_queue(m: Machine, waiter: Record, waits: bool) -> None:
    """The head is among the firing's later effects. The other links have no watcher to tell."""
    head, member = waiter.head, waiter.member
    before = update_queue(m.values, head, waiter.count, m.values, waiter.ranks, member, waits)
    for link in (head + member, head + (before or member)):
        m.seen[uint64(link)] = m.values[uint64(link)]
