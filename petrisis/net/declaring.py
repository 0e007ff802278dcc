"""From the keys of `net.transition` to the fields of a Transition."""

from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any

from attrs.converters import optional

from petrisis.errors import InputError, suggest
from petrisis.net.elements import Arcs, Branch, OnChange, Outcome, Transition, arcs
from petrisis.net.expressions.parsing import parse, parse_assertion, parse_condition
from petrisis.net.expressions.trees import ONE, ZERO, Name, Term
from petrisis.net.laws import Custom, Exponential, Immediate, Kind, Law, Periodic
from petrisis.net.scipy_laws import SciPyLaw, is_from_scipy


def transition_fields(**keys: Any) -> dict[str, Any]:
    return {key: TRANSITION_KEYS[key](value) for key, value in keys.items()}


def check_transition(transition: Transition) -> None:
    """Whether its keys go together."""
    serves = transition.speed is not None or transition.memory == "resume"
    if (serves or transition.servers not in (None, ONE)) and isinstance(
        transition.law, Immediate | Periodic
    ):
        raise InputError(
            f"is {type(transition.law).__name__}, which has no delay to work off.",
            "Leave out speed, memory and servers, or stop it with a predicate.",
        )
    if transition.on_change and not transition.law.kind.keeps_arguments:
        exponential = isinstance(transition.law, Exponential)
        raise InputError(
            f"has on_change, but is {type(transition.law).__name__}, "
            + ("whose rate is always followed." if exponential else "which keeps no arguments."),
            "Leave it out, or clear it with on_change=None.",
        )


def on_change_for(law: object, on_change: OnChange) -> OnChange:
    """For a component that passes the key on to those of its laws that can take it."""
    return None if isinstance(law, Law) and not law.kind.keeps_arguments else on_change


def variable_fields(given: object) -> dict[str, Any]:
    """From the value of `net.variable`, which may be a law."""
    if not (isinstance(given, Law) or _is_a_class_of_laws(given) or is_from_scipy(given)):
        return {"value": parse(given), "law": None}
    if isinstance(law := _law(given), Immediate | Periodic) or law.kind == Kind.PYTHON:
        raise InputError(
            f"cannot be drawn from {type(law).__name__}, which gives no value.",
            "Give a number, or a law such as ps.Uniform(1, 2).",
        )
    return {"value": ZERO, "law": law}


def _is_a_class_of_laws(given: object) -> bool:
    return isinstance(given, type) and issubclass(given, Law)


def _law(law: Any) -> Law:
    if isinstance(law, Law):
        return law
    if isinstance(law, Real | str | Term):
        raise InputError(
            f"has {law} as its law.",
            "Write ps.Deterministic(...) for a delay, or ps.Exponential(...) for a rate.",
        )
    if _is_a_class_of_laws(law):
        raise InputError("has a law without its brackets.", f"Write ps.{law.__name__}(...).")
    if type(law).__name__.endswith("_gen"):  # how SciPy names a family of distributions
        raise InputError(
            "has a SciPy distribution without its arguments.",
            "Give them, as in scipy.stats.expon(scale=100).",
        )
    if not (callable(law) or hasattr(law, "isf") or hasattr(law, "iccdf")):
        raise InputError(f"has {law!r} as its law.", "Give one such as ps.Exponential(1e-6).")
    return SciPyLaw(law) if is_from_scipy(law) else Custom(law)


def _branches(outcomes: Iterable[Outcome]) -> tuple[Branch, ...]:
    listed = list(outcomes) if isinstance(outcomes, Iterable) else [outcomes]
    if not all(isinstance(outcome, Outcome) for outcome in listed):
        raise InputError("needs a list of ps.Outcome(chance, outputs=..., then=...) as outcomes.")
    if sum(outcome.chance is None for outcome in listed) > 1:
        raise InputError("has several outcomes without a chance.", "Only one can take the rest.")
    return tuple(
        Branch(
            None if outcome.chance is None else parse(outcome.chance),
            arcs(outcome.outputs),
            parse_assertion(outcome.then),
        )
        for outcome in listed
    )


def _resets(given: Arcs) -> tuple[Name, ...]:
    listed = arcs(given)
    if any(arc.weight != ONE for arc in listed):
        raise InputError(
            "has a weight on a reset arc, which always empties its place.",
            "List the places alone, and put any tokens back with `outputs`.",
        )
    return tuple(arc.place for arc in listed)


def _memory(memory: object) -> object:
    if memory not in ("restart", "resume"):
        raise InputError(f"has memory={memory!r}.", suggest(str(memory), ["restart", "resume"]))
    return memory


def _on_change(choice: object) -> object:
    if choice not in (None, "keep", "redraw"):
        raise InputError(f"has on_change={choice!r}.", suggest(str(choice), ["keep", "redraw"]))
    return choice


#: How each key is read.
TRANSITION_KEYS: dict[str, Callable[[Any], Any]] = {
    "law": _law,
    "inputs": arcs,
    "outputs": arcs,
    "inhibitors": arcs,
    "resets": _resets,
    "when": optional(parse_condition),
    "then": parse_assertion,
    "outcomes": _branches,
    "memory": _memory,
    "speed": optional(parse_condition),
    "servers": optional(parse),
    "on_change": _on_change,
}
