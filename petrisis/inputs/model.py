"""The one interface of a model. A study, a command or the page asks these and nothing else.

A new kind gives `name`, `varied` and `net`, and everything else then goes by its net. It overrides
whatever it knows better.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import singledispatch
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

from attrs import evolve, field, frozen

from petrisis.arguments import typed_number
from petrisis.errors import InputError, LimitError, MethodError, UnclearError
from petrisis.net.analysis.checks import Finding
from petrisis.net.digest import net_digest
from petrisis.net.drawing.pictures import net_picture
from petrisis.net.freezing import freeze
from petrisis.net.net import Net
from petrisis.net.report import net_diagram, net_sections
from petrisis.render.document import Content, Drawing
from petrisis.render.inline_svg import InlineDrawing
from petrisis.results.importance import CutSetAnalysis
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.reportable import Reportable
from petrisis.results.result import Result
from petrisis.results.targets import Bound, Conclusion

METHODS = ("exact", "formula", "simulation")


class Sampling(NamedTuple):
    """How a figure is read off the histories of a net: it is `scale` * `measure` + `offset`."""

    net: Net
    measure: str
    scale: float = 1.0
    offset: float = 0.0


class MarkedNet(NamedTuple):
    """A model's net, with any more definitions that its diagram reads."""

    net: Net
    #: For each component that can be down, the condition of that.
    down: Mapping[str, str]


class Model:
    """By itself it stands for none, as when a user's function works out figures of its own."""

    __slots__ = ()

    kind: ClassVar[str] = "model"
    #: Its methods, the usual one first, each with the options that it takes. A simulation takes
    #: those of `simulate` too, but for a horizon.
    methods: ClassVar[Mapping[str, Collection[str]]] = {
        "simulation": (),
        "exact": ("phases", "max_states"),
    }
    #: The names that the option `formula` takes.
    formulas: ClassVar[Collection[str]] = ()
    #: Whether it is simulated with `rare=True` by default.
    is_rare: ClassVar[bool] = False
    #: When a simulated comparison ends by default, if not as `simulate` does.
    comparison_ends: ClassVar[Mapping[str, float]] = {}
    #: Whether it has a diagram apart from its net.
    has_diagram: ClassVar[bool] = False
    #: For advice: a value for an input, and a target if it can have one.
    example_input: ClassVar[str] = "rate=2e-6"
    example_target: ClassVar[str | None] = None

    @property
    def name(self) -> str:
        raise NotImplementedError

    # A copy with other values.

    def varied(self, values: Mapping[str, Any]) -> Self:
        """A copy with other values for some inputs."""
        raise NotImplementedError

    def read(self, text: str) -> Any:
        """A value for an input, as it is typed on a command line."""
        return typed_number("", text)

    def value(self, key: str, values: Mapping[str, Any] | None = None) -> Any:
        """What an input comes to, in a copy with these values. None if it has no say in that."""
        return (values or {}).get(key)

    def usual_range(self, key: str) -> tuple[float, float]:
        """Where to search an input. Its type keeps its unit, and is `int` for a count."""
        raise InputError(
            f"Give the range in which to look for {key}.",
            "Use --between LOW..HIGH, or between= in Python.",
        )

    # Its net.

    def net(self) -> Net:
        raise NotImplementedError

    @property
    def parameters(self) -> Mapping[str, float]:
        """Other values for those of its net, which every run of that is to be given."""
        return {}

    def check_horizon(self) -> None:
        """Refuse, if the measures of its net mean something at its own horizon alone."""

    def relevant(self, findings: list[Finding], place: str = "") -> list[Finding]:
        """Of what `check` finds. A generated net has no lines, and may keep more than it reads."""
        return [
            evolve(x, message=(place and f"{place}: ") + x.message.partition(": ")[2])
            for x in findings
            if x.kind != "never read"
        ]

    def opening(self, path: Path, values: Mapping[str, Any]) -> list[str]:
        """The lines of Python that load its `net`, after `import petrisis as ps`."""
        changed = f", parameters={dict(values)!r}" if values and not self.parameters else ""
        return ["", f"net = ps.load({path.as_posix()!r}{changed})"]

    # Its figures by a method.

    def evaluate(self, method: str, **options: Any) -> Reportable:
        """All that a method finds."""
        return self._run(self.net(), method, options)

    def figures(self, method: str | None, **options: Any) -> NamedEstimates:
        """Those that a study reads. With no method it is the usual one, which may refuse."""
        return self._run(self.net(), method or self.usual_method, options)

    @property
    def usual_method(self) -> str:
        return next(iter(self.methods))

    @property
    def may_need_simulation(self) -> bool:
        """Whether it is to be simulated if its usual method refuses it."""
        return False

    def sampling(self, measure: str) -> Sampling:
        """For a comparison, history by history."""
        return Sampling(self.net(), measure)

    def cut_sets(self, measure: str | None, horizon: float | None) -> CutSetAnalysis:
        """Of the first measure that can have some, unless one is named."""
        from petrisis.exact.parts.importance import cut_sets_of_net

        return cut_sets_of_net(self.net(), measure, horizon, self.parameters)

    def _run(self, net: Net, method: str, options: dict[str, Any]) -> Result:
        if method == "simulation":
            from petrisis.simulation.simulate import simulate

            return simulate(net, parameters=self.parameters, **options)
        from petrisis.exact.solving import solve

        return solve(net, parameters=self.parameters, **options)

    # Its main measure and its target.

    @property
    def measure(self) -> str | None:
        """The name of the figure on which a target is set."""
        return None

    @property
    def target(self) -> Bound | None:
        return None

    @property
    def target_words(self) -> str:
        return self.target.words(self.measure or "") if self.target else ""

    @property
    def bands(self) -> Mapping[str, float]:
        """Any levels of its main measure, each with its upper end, from the highest down."""
        return {}

    def higher_is_better(self, measure: str) -> bool:
        return measure == self.measure and self.target is not None and not self.target.upper

    def judge(self, figures: NamedEstimates) -> Conclusion:
        return Conclusion(self.target.verdict(figures[self.measure or ""]) if self.target else None)

    # Its cautions.

    def questions(self) -> list[UnclearError]:
        """What it leaves unclear. It gives no figure while there is any."""
        return []

    def cautions(self) -> Sequence[str]:
        """What deserves a second look, whatever its figures are."""
        return ()

    def unmoved(self, key: str) -> Sequence[str]:
        """What a search along this input leaves as it is, though it may really depend on it."""
        return ()

    # Its inputs and its diagram.

    def digest(self, horizon: Any = None) -> str | None:
        """The same for two that have the same figures. None if it has Python callables."""
        held = freeze(self.net(), horizon, self.parameters, endless=True)
        return None if held.uses_python() else net_digest(held)

    def kept(self) -> Self:
        """A copy that later edits do not change."""
        return self

    def sections(self, horizon: Any = None) -> list[Content]:
        """Its diagram, inputs and assumptions, for a report."""
        return net_sections(self.net(), self.parameters, horizon)

    def diagram(self) -> Drawing:
        return net_diagram(self.net(), self.parameters)

    def inline_diagram(self) -> InlineDrawing:
        return net_picture(self.net(), None, self.parameters)

    def marked_net(self) -> MarkedNet:
        """A component goes by its own `down`, or else by its `failed`."""
        net, down = self.net(), dict[str, str]()
        for ending in (".failed", ".down"):
            down |= {x.removesuffix(ending): x for x in net.names if x.endswith(ending)}
        return MarkedNet(net, down)

    @property
    def gates(self) -> Sequence[str]:
        """Those that its diagram can be drawn from."""
        return ()

    def drawn_from(self, gate: str) -> Self:
        """A copy whose diagram has this gate as its top. Its figures are the same."""
        raise InputError(f"A {self.kind} has no gates.", "For a part of it, use --component.")


@frozen(eq=False)
class NetModel(Model):
    """A net as a user wrote it. Its inputs are its parameters."""

    _net: Net
    _parameters: Mapping[str, float] = field(factory=dict)

    kind = "net"
    methods: ClassVar = {"simulation": ("horizon",), "exact": ("horizon", "phases", "max_states")}

    @property
    def name(self) -> str:
        return self._net.name

    @property
    def parameters(self) -> Mapping[str, float]:
        return self._parameters

    def varied(self, values: Mapping[str, Any]) -> Self:
        return evolve(self, parameters={**self._parameters, **values})

    def net(self) -> Net:
        return self._net

    def relevant(self, findings: list[Finding], place: str = "") -> list[Finding]:
        return findings

    def evaluate(self, method: str, **options: Any) -> Reportable:
        """If it has no measure, the usual ones are taken."""
        if not (net := self._net.copy()).measures:
            net.measure_all()
        return self._run(net, method, options)

    def kept(self) -> Self:
        return evolve(self, net=self._net.copy())


@singledispatch
def model_of(given: object) -> Model:
    """That of a net or a description. Each kind registers its own."""
    return given if isinstance(given, Model) else Model()


model_of.register(Net, NetModel)


def why_simulated(refusal: MethodError | LimitError) -> str:
    return f"This is simulated: {refusal.reason}"
