"""What a net may leave open, as other tools' files do: a transition's law, a parameter's value."""

from attrs import frozen

from petrisis.net.expressions.trees import Call
from petrisis.net.laws import Kind, Law

#: The value of a parameter that each run must give.
UNSET = Call("unset", ())


@frozen(repr=False)
class Untimed(Law):
    """No law yet. The net has a reachability graph, but cannot be simulated or solved."""

    # Of this kind nothing is known, so the graph lets the delay have any length.
    kind = Kind.PYTHON
