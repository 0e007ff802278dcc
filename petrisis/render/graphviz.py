"""Graphviz, from pygraphviz, in a process of its own so that it can be stopped."""

import re
import subprocess
import sys
from collections.abc import Iterable
from html import escape, unescape

from petrisis import limits
from petrisis.errors import LimitError, MethodError
from petrisis.render.svg_text import fixed_length
from petrisis.wording import printable

FONT = 'fontname="Helvetica,Arial,sans-serif"'

_SCRIPT = """
import faulthandler, sys, pygraphviz
faulthandler.dump_traceback_later(float(sys.argv[2]), exit=True)  # in case its parent is killed
graph = pygraphviz.AGraph(string=sys.stdin.buffer.read().decode())
if sys.argv[1] == "png":
    graph.graph_attr.update(dpi=130, size="45,45")
layout = graph.graph_attr.get("layout") or "dot"
sys.stdout.buffer.write(graph.draw(format=sys.argv[1], prog=layout))
"""

_SMALLER_PART = (
    "Draw one part of it, with --component NAME or component=. Or draw it to a .dot file, for "
    "another tool."
)
_INSTALL = (
    'Install it with: pip install "pygraphviz>=2.0.4". Where it has no wheel, that needs Graphviz '
    "and a C compiler."
)
_REINSTALL = 'Install it again, with: pip install --force-reinstall "pygraphviz>=2.0.4".'
# What the Linux wheel links to and does not hold, and a font, which slim images lack too.
_LIBRARIES = (
    "On Debian or Ubuntu, run: apt-get install libexpat1 libglib2.0-0 libx11-6 libxext6 "
    "libxrender1 fonts-dejavu-core. On another Linux, install its packages of Expat, GLib, libX11, "
    "libXext and libXrender, and a font."
)

_TEXT = re.compile(r'<text(?P<look> [^>]*font-size="(?P<size>[\d.]+)"[^>]*)>(?P<text>[^<]*)</text>')


def run_graphviz(source: str, kind: str) -> bytes:
    """A graph in the DOT language as "svg", "png" or "pdf", or as "dot" with its positions."""
    # -P keeps a user's file in this folder from being imported in place of a library.
    command = [sys.executable, "-P", "-c", _SCRIPT, kind, str(limits.LAYOUT_SECONDS + 5)]
    try:
        done = subprocess.run(
            command, input=source.encode(), capture_output=True, timeout=limits.LAYOUT_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise LimitError(
            f"Graphviz did not lay it out within the limit of {limits.LAYOUT_SECONDS} s.",
            _SMALLER_PART,
        ) from None
    except OSError as error:
        raise MethodError(f"Graphviz could not be started: {error}.", _SMALLER_PART) from None
    said = done.stderr.decode(errors="replace").strip().splitlines()
    # After some errors, such as an arc that it has lost, Graphviz goes on and gives a picture.
    errors = [line for line in said if line.startswith("Error")]
    if done.returncode or errors or not done.stdout:
        raise _failure((errors or said[-1:] or [f"exit status {done.returncode}"])[0].rstrip("."))
    return _with_fixed_lengths(done.stdout.decode()).encode() if kind == "svg" else done.stdout


def _failure(cause: str) -> MethodError:
    """From the last words of the process."""
    if cause == "ModuleNotFoundError: No module named 'pygraphviz'":
        return MethodError("Drawing this needs pygraphviz, which is not installed.", _INSTALL)
    if library := re.match(r"ImportError: (\S+): cannot open shared object file", cause):
        return MethodError(f"Graphviz needs the system library {library[1]}.", _LIBRARIES)
    if cause.startswith(("ImportError", "ModuleNotFoundError")):
        return MethodError(f"pygraphviz cannot be loaded: {cause}.", _REINSTALL)
    return MethodError(f"Graphviz failed to lay it out: {cause}.", _SMALLER_PART)


def node_sizes(looks: Iterable[str]) -> list[tuple[float, float]]:
    """The width and the height, in points, that Graphviz gives nodes with these attributes."""
    nodes = "".join(f"{index} [{look}];\n" for index, look in enumerate(looks))
    source = f'graph {{ layout=nop2; node [pos="0,0", fontsize=10, {FONT}];\n{nodes}}}'
    plain = run_graphviz(source, "plain").decode()
    sizes = re.findall(r"(?m)^node \d+ \S+ \S+ (\S+) (\S+)", plain)
    return [(72 * float(width), 72 * float(height)) for width, height in sizes]


def _with_fixed_lengths(svg: str) -> str:
    """Graphviz measures a text in a font of this machine, and leaves that width out of its SVG."""
    labels = {_label(found): None for found in _TEXT.finditer(svg)}
    sizes = node_sizes(f"shape=plain, label=<{label}>" for label in ("i", "m", *labels))
    narrow, wide, *widths = (width for width, _ in sizes)
    if narrow == wide:  # with no font at all, it leaves ample room for each letter
        return svg
    width_of = dict(zip(labels, widths, strict=True))

    def fixed(found: re.Match[str]) -> str:
        length = fixed_length(unescape(found["text"]), width_of[_label(found)])
        more = "".join(f' {name}="{value}"' for name, value in length.items())
        return f"<text{found['look']}{more}>{found['text']}</text>"

    return _TEXT.sub(fixed, svg)


def _label(found: re.Match[str]) -> str:
    """The HTML-like label that gives this <text>."""
    text = escaped(unescape(found["text"]).replace("\N{NO-BREAK SPACE}", " "))
    text = f"<b>{text}</b>" if 'font-weight="bold"' in found["look"] else text
    return f'<font point-size="{found["size"]}">{text}</font>'


def escaped(text: str) -> str:
    """Text for an HTML-like label, in which Graphviz would still expand \\N and its like."""
    return escape(printable(text)).replace("\\", "\\\\").replace("]", "&#93;") or " "
