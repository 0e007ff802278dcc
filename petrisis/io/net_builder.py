"""A net while it is being read from a file, with what there is to report about it."""

import math
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from petrisis.errors import InputError, MethodError, PetrisisError, UnclearError, suggest
from petrisis.inputs.xml_files import Tag, one_line
from petrisis.net.elements import Parameter
from petrisis.net.expressions.trees import ZERO, Formula, Name, Node, Number, call, joined, walk
from petrisis.net.net import Net
from petrisis.net.origin import users_line
from petrisis.wording import quoted

FIX_FOR_COLOURS = (
    "Colours cannot be carried over. Unfold the net into a place/transition net in its own tool."
)


def choose_net(root: Tag, nets: Sequence[tuple[str, Tag]], wanted: str | None) -> tuple[str, Tag]:
    """The net that was asked for, or the only one."""
    names = [name for name, _ in nets]
    fitting = [net for net in nets if wanted in (None, net[0])]
    if len(fitting) == 1:
        return fitting[0]
    if not nets:
        raise InputError(f"<{root.tag}> holds no Petri net.", place=root.origin)
    if not fitting:
        raise InputError(f'has no net "{wanted}".', suggest(str(wanted), names), place=root.origin)
    raise InputError(
        f"holds several nets: {quoted(names)}.",
        "Take one out with petrisis convert --net NAME, or with ps.load(path, net=NAME).",
        place=root.origin,
    )


class NetBuilder:
    def __init__(self, name: str, tag: Tag) -> None:
        self.net = Net(name)
        self.net.origin = tag.origin
        self._warnings: dict[str, dict[str, None]] = {}

    def warn(self, text: str, name: str) -> None:
        """Report something once, with all the names that it is true of in place of {}."""
        self._warnings.setdefault(text, {})[name] = None

    def ask(self, tag: Tag, cause: str, fix: str, attribute: str = "") -> None:
        """Let the net open, but give no figure. `attribute` is what to write in the tag."""
        name = tag.get("name") or tag.get("id") or f"{tag.get('tail')} -> {tag.get('head')}"
        lines = {f"in the <{tag.tag}> at {tag.origin}": attribute} if attribute else {}
        subject = f'{tag.tag} "{one_line(name)}"'
        self.net.questions += (
            UnclearError(cause, fix, place=tag.origin, subject=subject, lines=lines),
        )

    def finished(self) -> tuple[Net, list[str]]:
        self.net.source = None
        return self.net, [text.format(quoted(names)) for text, names in self._warnings.items()]

    @contextmanager
    def at(self, tag: Tag, name: str) -> Iterator[None]:
        """Blame this line of the file for what is declared meanwhile, and for any error."""
        self.net.source = tag.origin
        try:
            yield
        except PetrisisError as error:
            if error.place.startswith(tag.origin.rpartition(":")[0] + ":"):
                raise
            fault = error
            # A law or a measure blames the Python line that made it, which here only loads a file.
            if error.place == users_line():
                cause = f"has a law or measure at fault: {error.changed(place='').reason}"
                fault = error.changed(place="", subject="", cause=cause)
            raise fault.at(tag.origin, f'{tag.tag} "{name}"') from None

    def names(self, labels: dict[str, str], own: Container[str], *, clock: bool) -> dict[str, str]:
        """A name for each id: its label, unless that is shared or, with `clock`, is "time".

        The labels of the `own` ids are known to be distinct, and saved expressions use them.
        """
        cleaned = {key: one_line(label).replace("`", "'") or "_" for key, label in labels.items()}
        uses = Counter([*cleaned.values(), *(["time"] if clock else [])])
        names = {}
        for key, name in cleaned.items():
            if labels[key].strip(" ") == name:
                name = labels[key]
            else:
                self.warn("A name is one line without backticks, so labels became {}.", name)
            if uses[cleaned[key]] > 1 and key not in own:
                name = f"{name} ({one_line(key)})".replace("`", "'")
                self.warn("Labels that are taken get their id added: {}.", name)
            names[key] = name
        return names

    def constant(self, node: Node, what: str) -> Formula:
        """An expression that must not read the marking. All places are declared by now."""
        if self.reads_marking(node):
            raise MethodError(
                f"has {what} that depends on the marking, which cannot be carried over.",
                "Use a number or a constant.",
            )
        return Formula(node)

    def reads_marking(self, node: Node) -> bool:
        read = (part.name for part in walk(node) if isinstance(part, Name))
        return any(not isinstance(self.net.names.get(name), Parameter) for name in read)

    def locate(
        self, kind: str, name: str, tag: Tag | None, scale: float = 1, dx: float = 0
    ) -> None:
        """Keep a position, if the tag has one."""
        if tag is None:
            return
        with suppress(ValueError):
            x, y = (float(tag.get("x", "")) + dx) * scale, float(tag.get("y", "")) * scale
            if math.isfinite(x + y):
                self.net.positions[kind, name] = round(x, 9), round(y, 9)
                return
        self.warn("The position of {} is not two numbers, and is left out.", name)


def total_rate(rate: Node, servers: Node, inputs: Mapping[str, Node]) -> Node:
    """The rate times the servers that have tokens to serve. None has while a weight is 0.

    A rate must count them for itself if their number or an input reads the marking.
    """
    busy = [] if servers == Number(math.inf) else [servers]
    for place, weight in inputs.items():
        firings = call("//", Name(place, absolute=True), weight)
        busy.append(call("if", call(">", weight, ZERO), firings, ZERO))
    return call("*", rate, joined("min", busy))
