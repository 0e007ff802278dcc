"""All that a model defines, and what a name means in each of its containers."""

from collections.abc import Callable, Collection, Iterable, Iterator

from attrs import evolve, frozen

from petrisis.errors import InputError, suggest
from petrisis.inputs.xml_files import Tag
from petrisis.trees.openpsa.sources import Inclusion, SourceFiles
from petrisis.trees.openpsa.tags import SEVERAL, arguments, check_tag, choice, content, fault, label
from petrisis.wording import first_few

EVENTS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINITIONS = tuple(f"define-{kind}" for kind in (*EVENTS, "parameter", "CCF-group"))


@frozen(eq=False)
class Defined:
    #: One of EVENTS, "parameter" or "CCF-group".
    kind: str
    #: Its own name if it is public, or else its whole path.
    name: str
    #: The path of its container, with a last dot.
    scope: str
    tag: Tag
    label: str = ""
    #: The common cause group of which it is a member.
    group: "Defined | None" = None


class NameTable:
    def __init__(self, files: SourceFiles) -> None:
        #: By name. Events, parameters and groups are three name spaces.
        self.events: dict[str, Defined] = {}
        self.parameters: dict[str, Defined] = {}
        self.groups: dict[str, Defined] = {}
        #: The basic events that gates name and nothing defines, which the format allows.
        self.undefined: dict[str, Defined] = {}
        self._paths: dict[tuple[str, str], Defined] = {}
        self._private_groups: set[Defined] = set()
        for through, tags in files.roots():
            self._read(files, through, tags)
        for group in self.groups.values():
            for member in members_of(group):
                self._add_member(group, member)

    def find(self, reference: Tag, scope: str) -> Defined:
        """Its container's own element, or else a public one, or else one by its whole path."""
        name = reference.needed("name")
        kinds: Collection[str] = (reference.tag,)
        if reference.tag == "event":
            kinds = (choice(reference, "type", EVENTS),) if "type" in reference.attrib else EVENTS
        if found := self._lookup(name, scope, kinds):
            return found
        table = self._table(next(iter(kinds)))
        if reference.tag != "parameter" and (other := self._lookup(name, scope, EVENTS)):
            raise fault(reference, f"names a {other.kind}.", f"Write <{other.kind}> or <event>.")
        if name in self.undefined and "basic-event" in kinds:
            return self.undefined[name]
        for path in (x for x in table if x.endswith(f".{name}")):
            fix = f'Write its whole path, "{path}", or give it role="public".'
            raise fault(reference, "is private to another container.", fix)
        if kinds != ("basic-event",):
            fix = suggest(name, table) or "Define it, or load the file that does with this one."
            raise fault(reference, "is not defined.", fix)
        return self.undefined.setdefault(name, Defined("basic-event", name, "", reference))

    def _lookup(self, name: str, scope: str, kinds: Collection[str]) -> Defined | None:
        for kind in kinds:
            if own := self._paths.get((kind, scope + name)):
                return own
        for kind in kinds:
            found = self._paths.get((kind, name)) or self._table(kind).get(name)
            if found and found.kind == kind:
                return found
        return None

    def _table(self, kind: str) -> dict[str, Defined]:
        if kind in EVENTS:
            return self.events
        return self.parameters if kind == "parameter" else self.groups

    def _read(self, files: SourceFiles, through: Inclusion, tags: list[Tag]) -> None:
        pending = [(tag, through, "", "public") for tag in reversed(tags)]
        while pending:
            tag, through, scope, role = pending.pop()
            check_tag(tag, (*_DEFINITIONS, *_CONTAINERS, "include"), "a definition")
            role = choice(tag, "role", ("public", "private"), role)
            if tag.tag in _DEFINITIONS:
                added = self._add(tag.tag.removeprefix("define-"), tag, scope, role == "private")
                if added.kind == "CCF-group" and role == "private":
                    self._private_groups.add(added)
                continue
            if tag.tag == "include":
                through, inside = files.include(tag, through, scope)
            else:
                scope += "" if tag.tag == "model-data" else f"{tag.needed('name')}."
                inside = content(tag)
            pending += [(child, through, scope, role) for child in reversed(inside)]

    def _add(self, kind: str, tag: Tag, scope: str, private: bool) -> Defined:
        path, table = scope + (own := tag.needed("name")), self._table(kind)
        new = Defined(kind, path if private else own, scope, tag, label(tag))
        if first := table.get(new.name) or self._paths.get((kind, path)):
            fix = 'Keep one, rename one, or put them in two containers with role="private".'
            raise fault(tag, f"has a name that is already taken, at {first.tag.origin}.", fix)
        table[new.name] = self._paths[kind, path] = new
        return new

    def _add_member(self, group: Defined, tag: Tag) -> None:
        """The group defines it, unless a definition with no probability does."""
        check_tag(tag, ["basic-event"], "a member")
        event = self._lookup(tag.needed("name"), group.scope, ["basic-event"])
        private = group in self._private_groups
        if event is None or (private and event.scope != group.scope):
            event = self._add("basic-event", tag, group.scope, private)
        if event.group:
            raise fault(tag, f'is already a member of "{event.group.name}".', "List it once.")
        if content(event.tag):
            cause = f"has the probability of its group, and another at {event.tag.origin}."
            raise fault(tag, cause, "Take out its own.")
        path = event.scope + event.tag.needed("name")
        self.events[event.name] = self._paths[event.kind, path] = evolve(event, group=group)


def members_of(group: Defined) -> list[Tag]:
    return arguments(part_of(group, "members"), SEVERAL)


def part_of(group: Defined, name: str) -> Tag:
    if len(found := group.tag.every(name)) != 1:
        raise fault(group.tag, f"has {len(found)} of <{name}>.", "Give it one.")
    return found[0]


def inputs_first(
    roots: Iterable[Defined], inputs: Callable[[Defined], Iterable[Defined]]
) -> Iterator[Defined]:
    """All that the roots depend on, each after its inputs. A chain may be of any length."""
    done: set[Defined] = set()
    for root in roots:
        opened = {} if root in done else {root: iter(inputs(root))}
        path = list(opened)
        while path:
            if (needed := next(opened[path[-1]], None)) is None:
                del opened[path[-1]]
                done.add(path[-1])
                yield path.pop()
            elif needed in opened:
                raise _cycle(path[path.index(needed) :])
            elif needed not in done:
                opened[needed] = iter(inputs(needed))
                path.append(needed)


def _cycle(path: list[Defined]) -> InputError:
    through = f", through {first_few([x.name for x in path[1:]], 20)}" if path[1:] else ""
    return fault(path[0].tag, f"depends on itself{through}.", "Take out one of these links.")
