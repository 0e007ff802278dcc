"""Named values, which a time, a rate or a share may stand for."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real

from petrisis.errors import InputError, nearest
from petrisis.inputs.quantities import ByHand, Stated, Typed, refusal, shown

_IN_FORCE: ContextVar[Mapping[str, object] | None] = ContextVar("values", default=None)


@contextmanager
def in_force(values: Mapping[str, object]) -> Iterator[None]:
    """Let the keys that are read meanwhile name these values."""
    token = _IN_FORCE.set(values)
    try:
        yield
    finally:
        _IN_FORCE.reset(token)


def named_value(name: str, value: object) -> str | float:
    """One entry of `[values]`. It stays as typed, since its use tells what kind it is."""
    if not (name[0].isalpha() or name[0] == "_") or name != name.strip() or set(name) & set(",=()"):
        raise InputError(
            "is not a name for a value.", "Begin with a letter, and use no comma, bracket or =."
        )
    if isinstance(value, Stated):
        return value.text or str(value.written())
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise refusal(value, 'it should be a time, a rate or a share, like "2 y".')
    return value if isinstance(value, str | int | ByHand) else float(value)


def read_quantity(reader: Callable[[object], float], value: object) -> Typed:
    """What a reader makes of a value or of its name. The result remembers how it was typed."""
    values = _IN_FORCE.get() or {}
    name = value.name if isinstance(value, Typed) else str(value).strip()
    if isinstance(value, Typed) and value.doubt:
        value = value.text
    if name not in values:
        try:
            return _remembered(reader(value), value, "")
        except InputError as error:
            if not (isinstance(value, str) and name[:1].isalpha()):
                raise
            if close := nearest(name, values):
                raise error.changed(fix=f'Did you mean the value "{close}"?') from None
            raise error.changed(fix=error.fix or "A name must stand in [values].") from None
    try:
        return _remembered(reader(values[name]), values[name], name)
    except InputError as error:
        raise error.changed(cause=f"is the value {shown(name)}, which {error.cause}") from None


def _remembered(number: float, typed: object, name: str) -> Typed:
    kept = type(number)(number) if isinstance(number, Typed) else Typed(number)
    kept.text = typed.strip() if isinstance(typed, str) else getattr(typed, "text", "")
    kept.name = name
    if isinstance(number, Typed) and number.doubt:
        kept.text, kept.doubt = number.text, number.doubt
    return kept
