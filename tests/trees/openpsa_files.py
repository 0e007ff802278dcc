"""Open-PSA files in a few words, and what SCRAM makes of them."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import petrisis as ps

TIME = "<system-mission-time/>"

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="needs SCRAM")


def tag(word, *children, **attributes):
    """A number stands for a <float>, and a bare word for an <event>."""
    inside = "".join(map(_written, children))
    stated = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{word}{stated}>{inside}</{word}>\n"


def _written(child):
    if isinstance(child, bool):
        return f'<bool value="{str(child).lower()}"/>'
    if not isinstance(child, str):
        return f'<float value="{child!r}"/>'
    return child if child.startswith("<") else f'<event name="{child}"/>'


def gate(name, formula, **attributes):
    return tag("define-gate", formula, name=name, **attributes)


def event(name, *expression, **attributes):
    return tag("define-basic-event", *expression, name=name, **attributes)


def parameter(name, expression, **attributes):
    return tag("define-parameter", expression, name=name, **attributes)


def use(name, **attributes):
    return tag("parameter", name=name, **attributes)


def group(model, members, distribution, factors, name="G"):
    """`factors` are by level."""
    return tag(
        "define-CCF-group",
        tag("members", *(tag("basic-event", name=member) for member in members)),
        tag("distribution", distribution),
        tag("factors", *(tag("factor", x, level=level) for level, x in factors.items())),
        name=name,
        model=model,
    )


def model(*definitions):
    return tag("opsa-mef", tag("define-fault-tree", *definitions, name="FT"))


def alone(expression, *definitions):
    """A model whose top event is the one event e."""
    return model(gate("top", "e"), event("e", expression), *definitions)


def probability(net, horizon=None, **parameters):
    return ps.solve(net, horizon, parameters)["probability"].mean


def by_scram(folder, text, time=8760):
    """To six digits."""
    (path := folder / "scram.xml").write_text(text)
    options = ["--bdd", "--probability", "true", "--ccf", "true", "--mission-time", str(time)]
    report = subprocess.run(["scram", *options, path], capture_output=True, check=True).stdout
    return float(ElementTree.fromstring(report).find(".//sum-of-products").get("probability"))
