"""A safety function as a model."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from petrisis.errors import InputError
from petrisis.inputs.described_model import DescribedModel
from petrisis.inputs.model import Sampling, model_of
from petrisis.inputs.quantities import Hours, RiskReduction, in_words
from petrisis.net.net import Net
from petrisis.render.document import Content, Drawing
from petrisis.render.inline_svg import InlineDrawing
from petrisis.results.estimate import exactly
from petrisis.results.importance import CutSetAnalysis
from petrisis.results.named_estimates import NamedEstimates
from petrisis.results.targets import Bound, Conclusion
from petrisis.sis.description.blocks import SHARES
from petrisis.sis.description.function import Function
from petrisis.sis.methods.assessing import assess, exact_by_default, simulated_figures
from petrisis.sis.methods.certificates import plus_certified
from petrisis.sis.methods.coupled import coupled_repairs
from petrisis.sis.methods.importance import cut_sets_of
from petrisis.sis.methods.net_figures import COUNTS
from petrisis.sis.methods.nets import FunctionNet, whole_net, with_demands
from petrisis.sis.verdict import cautions, levels
from petrisis.sis.verdict.assessment import Assessment
from petrisis.sis.verdict.digest import digest
from petrisis.sis.verdict.inputs import block_diagram, function_sections
from petrisis.sis.verdict.judgement import bound_of
from petrisis.sis.verdict.sentences import target_words
from petrisis.wording import first_few


class FunctionModel(DescribedModel[Function]):
    kind, package = "safety function", "sis"
    methods: ClassVar = {"exact": ("formula",), "formula": ("formula",), "simulation": ()}
    formulas = ("iec", "ageing")
    is_rare = True
    comparison_ends: ClassVar = {"precision": 0.05}
    example_input, example_target = "blocks.valves.beta=10%", "SIL 2"

    def _range_of(self, word: str, value: Any) -> tuple[float, float] | None:
        return (0.0, 1.0) if word in SHARES else None

    def _generated_net(self) -> Net:
        """With the measures pfd_avg, failures, trips and hazards."""
        return whole_net(self.description)

    def evaluate(self, method: str, **options: Any) -> Assessment:
        return assess(self.description, method, **options)

    def figures(self, method: str | None, **options: Any) -> NamedEstimates:
        if method == "simulation":
            return simulated_figures(self.description, options)
        if method is None and not options:
            return exact_by_default(self.description).measured()
        return self.evaluate(method or "exact", **options).measured()

    @property
    def may_need_simulation(self) -> bool:
        return bool(coupled_repairs(self.description))

    def sampling(self, measure: str) -> Sampling:
        """The net leaves the figures of certified blocks out."""
        function = self.description
        if (added := plus_certified(function, measure, exactly(0))) is None:
            raise InputError(
                f"A certified block gives no {measure}.", "Add it, or compare pfd_avg."
            )
        scale = 1 / function.mission if measure in COUNTS else 1.0
        net = with_demands(FunctionNet(function))
        return Sampling(net, COUNTS.get(measure, measure), scale, added.mean)

    def cut_sets(self, measure: str | None, horizon: float | None) -> CutSetAnalysis:
        if measure not in (None, "pfd_avg") or horizon is not None:
            raise InputError(
                "the importance of a safety function is that to PFDavg over its mission.",
                "Leave out the measure and the horizon.",
            )
        return cut_sets_of(self.description)

    @property
    def measure(self) -> str:
        return self.description.measure

    @property
    def target(self) -> Bound | None:
        return bound_of(self.description)

    @property
    def target_words(self) -> str:
        is_named = any(isinstance(x, str | RiskReduction) for x in self.description.targets)
        words = target_words(self.description) if is_named else super().target_words
        if least := self.description.trip_target:
            return " and ".join(filter(None, [words, f"a trip target of {in_words(least)}"]))
        return words

    @property
    def bands(self) -> Mapping[str, float]:
        return levels.bands(self.description.demand or "low")

    def judge(self, figures: NamedEstimates) -> Conclusion:
        return Assessment.of(self.description, figures).concluded()

    def cautions(self) -> Sequence[str]:
        # With no values, which may follow an input and so differ from point to point.
        keys = first_few(list(self.description.cautious_defaults), 6)
        taken = [f"Cautious defaults are taken for {keys}. Give your own values."] if keys else []
        if places := first_few(list(self.description.updates), 6):
            taken.append(
                f"Records update the hidden rate of {places}. Another stated rate moves only its "
                "prior, and another coverage leaves their exposure as it is."
            )
        return [*taken, *cautions.warnings(self.description)]

    def unmoved(self, key: str) -> Sequence[str]:
        if not isinstance(self.value(key), Hours):
            return ()
        names = self.description.unscaled_certificates
        return [cautions.not_moved([f"blocks.{name}" for name in names])] if names else ()

    def digest(self, horizon: Any = None) -> str:
        return digest(self.description)

    def sections(self, horizon: Any = None) -> list[Content]:
        return function_sections(self.description)

    def diagram(self) -> Drawing:
        return block_diagram(self.description)

    def inline_diagram(self) -> InlineDrawing:
        from petrisis.sis.diagram import block_canvas
        from petrisis.sis.equipment import FunctionEquipment

        return block_canvas(self.description).inline(FunctionEquipment(self.description).of)


model_of.register(Function, FunctionModel)
