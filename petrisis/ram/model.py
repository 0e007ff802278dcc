"""A plant as a model."""

from collections.abc import Sequence
from hashlib import sha256
from typing import Any, ClassVar, NoReturn

from petrisis.errors import InputError, MethodError
from petrisis.inputs.described_model import DescribedModel
from petrisis.inputs.model import MarkedNet, Sampling, model_of
from petrisis.net.net import Net
from petrisis.ram import cautions
from petrisis.ram.assessing import assess, simulated_figures
from petrisis.ram.nets import PlantNet
from petrisis.ram.plant import Plant
from petrisis.ram.production import Production
from petrisis.ram.report import flow_diagram, plant_sections
from petrisis.ram.verdicts import Fall, Readings
from petrisis.render.document import Content, Drawing
from petrisis.render.inline_svg import InlineDrawing
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.targets import Bound, Conclusion


class PlantModel(DescribedModel[Plant]):
    kind, package = "plant", "ram"
    methods: ClassVar = {"simulation": (), "exact": ("long_run", "phases", "max_states")}
    # Its histories are long, and a difference of 0 reaches no precision.
    comparison_ends: ClassVar = {"precision": 0.05, "histories": 50_000}
    example_input, example_target = "units.pump.count=3", "95%"

    def _range_of(self, word: str, value: Any) -> tuple[float, float] | None:
        is_count = type(value) is int or (value is None and word in ("count", "standby"))
        return (0, max(16, 2 * (value or 0))) if is_count else None

    def _generated_net(self) -> Net:
        """It defines `output`, and measures availability and loss."""
        return PlantNet(self.description).net

    def check_horizon(self) -> None:
        """Its measures are shares of the mean demand over its mission."""
        if isinstance(self.description.demand, tuple):
            fix = 'Use --set mission="5 y", or petrisis ram --long-run.'
            raise InputError("does not fit a plant whose demand has steps.", fix)

    def evaluate(self, method: str, **options: Any) -> Production:
        return assess(self.description, method, **options)

    def figures(self, method: str | None, **options: Any) -> NamedEstimates:
        if method == "exact":
            return self.evaluate(method, **options).measured()
        return simulated_figures(self.description, options)

    def sampling(self, measure: str) -> Sampling:
        return Sampling(PlantNet(self.description).to_simulate(), measure)

    def cut_sets(self, measure: str | None, horizon: float | None) -> NoReturn:
        raise MethodError(
            "importance needs a condition, and this is a plant, whose output is a number.",
            "Try the losses of petrisis ram, or petrisis tornado.",
        )

    @property
    def measure(self) -> str:
        return self.description.measure

    @property
    def target(self) -> Bound | None:
        return self.description.bound

    def higher_is_better(self, measure: str) -> bool:
        return measure == self.measure

    def judge(self, figures: NamedEstimates) -> Conclusion:
        both = Readings(self.description, figures[self.measure], Fall.of(figures))
        return Conclusion(both.verdict, tuple(both.open_points()))

    def cautions(self) -> Sequence[str]:
        return cautions.warnings(self.description)

    def digest(self, horizon: Any = None) -> str:
        """Its net says nothing of its cautious reading."""
        parts = super().digest(), self.description.target, self.description.accept
        return sha256(repr(parts).encode()).hexdigest()[:16]

    def sections(self, horizon: Any = None) -> list[Content]:
        return plant_sections(self.description)

    def diagram(self) -> Drawing:
        return flow_diagram(self.description)

    def inline_diagram(self) -> InlineDrawing:
        from petrisis.ram.marks import PlantMarks

        return PlantMarks(self.description).diagram()

    def marked_net(self) -> MarkedNet:
        from petrisis.ram.marks import PlantMarks

        return PlantMarks(self.description).net()


model_of.register(Plant, PlantModel)
