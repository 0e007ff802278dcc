"""Graphviz, from pygraphviz, in a process of its own so that it can be stopped."""

import subprocess
import sys
from html import escape

from petrisis import limits
from petrisis.errors import LimitError, MethodError
from petrisis.wording import printable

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
        cause = (errors or said[-1:] or [f"exit status {done.returncode}"])[0]
        missing = cause.startswith(("ImportError", "ModuleNotFoundError"))
        raise MethodError(
            f"Graphviz failed to lay it out: {cause.rstrip('.')}.",
            'Install it with: pip install "pygraphviz>=2.0.4".' if missing else _SMALLER_PART,
        )
    return done.stdout


FONT = 'fontname="Helvetica,Arial,sans-serif"'


def escaped(text: str) -> str:
    """Text for an HTML-like label, in which Graphviz would still expand \\N and its like."""
    return escape(printable(text)).replace("\\", "\\\\").replace("]", "&#93;") or " "
