import ast
import json
from pathlib import Path

import matplotlib
from matplotlib import pyplot

from petrisis.cli import execute


def run_cell(source, namespace):
    """Gives the value of its last expression, which Jupyter would show."""
    *statements, last = ast.parse(source).body
    exec(compile(ast.Module(statements, []), "cell", "exec"), namespace)
    return eval(compile(ast.Expression(last.value), "cell", "eval"), namespace)


def test_the_notebook_goes_from_a_net_to_a_campaign_and_its_figure(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    assert execute(["example", "notebook"]) == 0
    cells, namespace = json.loads(Path("notebook.ipynb").read_text())["cells"], {}
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    shown = [run_cell(source, namespace) for source in [sources[0], *sources]]
    pyplot.close("all")
    pages = "".join(x._repr_html_() for x in shown if hasattr(x, "_repr_html_"))
    assert "A series of 219 points" in pages
    assert "Passed (agrees: 6). The formula errs on the unsafe side in 0 of 6 rows." in pages
    assert Path("valve.pdf").read_bytes().startswith(b"%PDF")
    assert "rate = 1e-06" in Path("valve.tex").read_text()
