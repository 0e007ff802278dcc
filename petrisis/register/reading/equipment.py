"""The data of one installed device: its own, over its device's, over the settings."""

from attrs import frozen

from petrisis.errors import InputError
from petrisis.inputs.quantities import shown
from petrisis.register.reading import columns
from petrisis.register.reading.cells import Fault
from petrisis.register.reading.tables import CellValue, SheetRow
from petrisis.register.reading.values import CellReader, Data, comparable
from petrisis.sis.description.blocks import SAFE_RATES

#: Keys that bear on no figure.
DESCRIPTIVE = ("description", "source")

_DANGEROUS = ("lambda_du", "lambda_d", "weibull.", "certified.")
_BESIDE_A_CERTIFICATE = ("sc", "useful_life")

#: To write one of these is the same as to leave it out.
_DEFAULTS = {
    **dict.fromkeys(("lambda_dd", *SAFE_RATES, "duration", "miss", "breaks"), 0),
    **dict.fromkeys(("available", "renews"), False),
    "coverage": 1,
    "strategy": "simultaneous",
    "on_detected": "repair",
    "bypass": "down",
    "repair": "fixed",
    "ccf": "beta",
}


@frozen
class Equipment:
    tag: SheetRow
    #: The name of its device, if it has one.
    device: str
    data: Data
    faults: tuple[Fault, ...]
    questions: tuple[Fault, ...]
    #: Whether it or a vote gives its hidden rate, so that its device's records do not reach it.
    has_own_rate: bool

    @property
    def is_certified(self) -> bool:
        return _is_certified(self.data)

    @property
    def lacks_a_proof_test(self) -> bool:
        """Though it has a partial one."""
        return "tests.partial.interval" in self.data and "tests.proof.interval" not in self.data

    @property
    def signature(self) -> str:
        """The same for equipment with the same data."""
        found = ((key, comparable(x)) for key, x in self.data.items() if key not in DESCRIPTIVE)
        return repr(sorted(x for x in found if x[1] != _DEFAULTS.get(x[0].rpartition(".")[2])))


def equipment(reader: CellReader, tag: SheetRow, voted: Data) -> Equipment:
    """`voted` are the keys of the votes in which it stands, which win over all the others."""
    own = {**reader.row(tag), **voted}
    named = own.pop("device", None)
    device, faults = _device(reader, tag, named, own)
    faults, gaps = [*tag.faults, *faults], []
    of_device = reader.row(device) if device else {}
    data = with_settings(reader, of_device | own)
    for test in dict.fromkeys(key.rpartition(".")[0] for key in data if key.startswith("tests.")):
        keys = [key for key in data if key.startswith(f"{test}.")]
        if f"{test}.interval" in data:
            continue
        # A device may give the coverage of a test that only some of its tags have.
        for key in keys:
            if key in own and not own[key].fault:
                fix = f'Give it a "{columns.header_of(f"{test}.interval")}".'
                gaps.append(own[key].refusal("is for a test that has no interval.", fix))
            if key not in own:
                del data[key]
    if (partial := data.get("tests.partial.interval")) and "tests.partial.coverage" not in data:
        fix = 'Give it a "partial coverage", or it would reveal every failure.'
        gaps.append(partial.refusal("is for a partial test that has no coverage.", fix))
    # What seems to be missing may be in a row or a column that could not be read.
    found = [*(faults or gaps), *filter(None, (entry.fault for entry in data.values()))]
    asked = [
        *tag.questions,
        *(device.questions if device else ()),
        named.question if named else None,
    ]
    asked += (entry.question for entry in data.values())
    name = device.name if device else ""
    has_own_rate = any(map(gives_the_hidden_rate, own))
    if not has_own_rate and (record_keys := reader.record_keys.get(name)):
        data, found = data | record_keys.data, [*found, *record_keys.faults]
        asked += record_keys.questions
    return Equipment(tag, name, data, tuple(found), tuple(filter(None, asked)), has_own_rate)


def gives_the_hidden_rate(key: str) -> bool:
    return key in ("lambda_du", "lambda_d") or key.startswith(("weibull.", "certified."))


def _device(
    reader: CellReader, tag: SheetRow, named: CellValue | None, own: Data
) -> tuple[SheetRow | None, list[Fault]]:
    if named is None:
        if tag.faults or any(key.startswith(_DANGEROUS) for key in own):
            return None, []
        fix = "Name one, or give the tag its own rates."
        return None, [Fault(tag.at, f"tags.{tag.name}", "has no device.", fix)]
    if named.fault:
        return None, [named.fault]
    try:
        device = reader.contents.row("devices", named.text)
    except InputError as error:
        return None, [named.refusal(f"is {shown(named.text)}, which is not a device.", error.fix)]
    return device, list(device.faults)


def with_settings(reader: CellReader, given: Data) -> Data:
    """These keys, over the settings that can apply to equipment which has them."""
    settings = reader.row(reader.contents.settings)
    if _is_certified(given):
        tested = ["tests.proof.interval"] if "certified.interval" in given else []
        keys = (*_BESIDE_A_CERTIFICATE, *tested)
        return {key: settings[key] for key in keys if key in settings} | given
    idle = {*DESCRIPTIVE} if "lambda_d" in given or "lambda_d" in settings else {*DESCRIPTIVE, "dc"}
    whole, *halves = SAFE_RATES  # either form stands in place of the other
    idle |= {*halves} if whole in given else {whole} if given.keys() & {*halves} else set()
    taken = {k: x for k, x in settings.items() if columns.is_of_equipment(k) and k not in idle}
    return taken | given


def _is_certified(data: Data) -> bool:
    return any(key.startswith("certified.") for key in data)
