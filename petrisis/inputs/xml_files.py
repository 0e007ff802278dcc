"""XML, read safely and with its line numbers."""

import re
from typing import cast
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, indent, tostring
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from petrisis import limits
from petrisis.errors import InputError, LimitError
from petrisis.files import PathLike, decoded, read_bytes
from petrisis.wording import printable


class Tag(Element):
    """An element without its namespace. `origin` is its file and line."""

    origin: str

    def every(self, path: str = "*") -> list["Tag"]:
        return cast(list[Tag], self.findall(path))

    def only(self, path: str) -> "Tag | None":
        found = self.every(path)
        if len(found) > 1:
            raise InputError(f"has <{found[1].tag}> twice.", "Keep one.")
        return found[0] if found else None

    def needed(self, attribute: str) -> str:
        if not (value := self.get(attribute, "").strip()):
            raise InputError(
                f'<{self.tag}> has no {attribute}="...".', "Add it.", place=self.origin
            )
        return value


def read_xml(path: PathLike) -> Tag:
    """The root of a file. Nothing that the file points to is fetched, and no entity expanded."""
    builder = _Builder(path)
    content = read_bytes(path)
    declaration = re.match(rb"\s*<\?xml[^>]{0,100}encoding=.([\w-]+)", content)
    text = decoded(content, path, declaration[1].decode() if declaration else "utf-8")
    try:
        builder.parser.feed(_without_prologue(text))
        return cast(Tag, builder.parser.close())
    except DefusedXmlException:
        raise InputError(
            "has a <!DOCTYPE> with declarations, such as entities, which are unsafe to expand.",
            "Remove it.",
            place=path,
        ) from None
    except ParseError as error:
        raise InputError(
            f"this is not well-formed XML: {ErrorString(error.code)}.",
            "Give a whole PNML, PNPRO or Open-PSA file, or a Python net whose name ends in .py.",
            place=f"{path}:{error.position[0]}",
        ) from None


def xml_text(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def one_line(text: str) -> str:
    """One line that XML can hold."""
    return printable(text).strip()


def _without_prologue(text: str) -> str:
    """The same lines without the declaration, or a document type that declares nothing."""
    for pattern in (r"\A\s*<\?xml\s[^>]{0,200}>", r"<!DOCTYPE[^\[<>]{0,500}>"):
        text = re.sub(pattern, lambda found: "\n" * found[0].count("\n"), text, count=1)
    return text


class _Builder:
    def __init__(self, path: PathLike) -> None:
        self.path, self.depth, self.count = path, 0, 0
        self.tree = TreeBuilder(element_factory=Tag)
        self.data, self.close = self.tree.data, self.tree.close
        self.parser = DefusedXMLParser(target=self, forbid_dtd=True)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        origin = f"{self.path}:{self.parser.parser.CurrentLineNumber}"
        self.depth, self.count = self.depth + 1, self.count + 1
        if self.depth > limits.XML_DEPTH:
            raise LimitError(f"nests past the limit of {limits.XML_DEPTH} levels.", place=origin)
        if self.count > limits.XML_ELEMENTS:
            raise LimitError(
                f"is past the limit of {limits.XML_ELEMENTS:,} elements.", place=origin
            )
        cast(Tag, self.tree.start(tag.rpartition("}")[2], attributes)).origin = origin

    def end(self, tag: str) -> None:
        self.depth -= 1
        self.tree.end(tag.rpartition("}")[2])
