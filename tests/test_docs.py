"""Every example in the README and the manual is run, page by page, in a folder of its own.

A block with title="name.ext" is saved as that file. Any other `python` block is executed, and a
`text` block right after it is what it must print. In a `console` block, each `$ petrisis` line is
run and must print the lines under it. Three dots stand for anything.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from petrisis.cli import execute

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE = re.compile(r'title="([\w-]+\.\w+)"')
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if re.search(r"^```(python|console)", page.read_text(encoding="utf-8"), re.MULTILINE)
]


def assert_prints(expected, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    same = doctest.OutputChecker().check_output(expected, printed, flags)
    assert same, f"The page has:\n{expected}\nbut this was printed:\n{printed}"


def run_console(text, capsys):
    for step in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, _, expected = step.partition("\n")
        program, *arguments = shlex.split(command, comments=True)
        assert program == "petrisis", "Put other commands in a `sh` block."
        stated = re.search(r"# exits (\d+)", command)
        capsys.readouterr()
        status = execute(arguments)
        printed = "".join(capsys.readouterr())
        assert status == (int(stated[1]) if stated else 0), f"{command}\n{printed}"
        if expected.strip():
            assert_prints(expected, printed)


@pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_of_a_page_run_and_print_what_it_says(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    text, namespace, python_ended = page.read_text(encoding="utf-8"), {"__name__": "page"}, None
    for block in BLOCK.finditer(text):
        language, options, body = block.groups()
        if named := FILE.search(options):
            Path(named[1]).write_text(body, encoding="utf-8")
        elif language == "python":
            capsys.readouterr()
            exec(compile(body, "example.py", "exec"), namespace)
            python_ended = block.end()
        elif language == "console":
            run_console(body, capsys)
        elif language == "text" and python_ended and not text[python_ended : block.start()].strip():
            assert_prints(body, capsys.readouterr().out)
