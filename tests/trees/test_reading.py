"""Files as people write them, their mistakes, and what is reported."""

import pytest
from pytest import approx

import petrisis as ps
from petrisis import limits

CLEAN = """\
toplevel "T";
"T" pand "A" "B";
"A" lambda=1 dorm=0;
"B" lambda=2 dorm=0;
"""
EVENTS = "A lambda=1 dorm=0; B lambda=2 dorm=0; C lambda=3 dorm=0;"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace('"', ""),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("=", " = ").replace(" ", "\u00a0"),
        CLEAN.replace('"T"', "“T”"),
        CLEAN.replace("pand", "PAND").replace("lambda", "Lambda"),
        CLEAN.replace('pand "A" ', "pand<= A\n   "),
        CLEAN.replace("=1 ", "=10E-1/* a\n; comment */ cov=1 res=0 repl=1 ") + "// the end",
        CLEAN.replace('"A"', '"a // b; c"') + ";",
        "\n".join(reversed(CLEAN.splitlines())),
    ],
)
def test_a_file_gives_the_value_of_the_clean_one(text, load):
    expected = ps.solve(load(CLEAN), 1)["unreliability"].mean
    assert ps.solve(load(text), 1)["unreliability"].mean == approx(expected)
    assert not load.notes


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ('"A" "B";', '"A" "B"', 2, 'runs on into "A"'),
        ("=1 dorm=0;", "=1 dorm=0", 3, 'runs on into "B"'),
        ('toplevel "T";', 'toplevel "T"', 1, "semicolon"),
        ("=2 dorm=0;", "=2", 4, "cut short"),
        ('"A" "B"', '"A" "b"', 2, 'Did you mean "B"'),
        ('toplevel "T"', 'toplevel "t"', 1, 'Did you mean "T"'),
        ('"A" "B"', '"A" "B', 2, "name is not closed"),
        ("pand", "/* pand", 2, "comment is not closed"),
        ("pand", "xor", 2, "unknown kind xor"),
        ("pand", "ru", 2, "kind ru, which is not read"),
        ("pand", "2of3", 2, "has 2 inputs"),
        ("pand", "vot0", 2, "has 2 inputs"),
        ("pand", "seq", 1, "never fails"),
        ('pand "A" "B"', "pand", 2, "no inputs"),
        ('pand "A" "B"', '"A" "B"', 2, "no kind of gate"),
        ('"A" "B"', '"A" "A"', 2, "an input twice"),
        ('"A" "B"', '"A" "T"', 2, "its own input"),
        ('"B" lambda', '"A" lambda', 4, "already defined"),
        ("lambda=1", "lambda=0,5", 3, "not a number"),
        ("lambda=1", "lambda=x", 3, "param x;"),
        ("lambda=1", "lambda=1/0", 3, "not a number"),
        ("lambda=1", "lambda=1e999", 3, "0 or more"),
        ("lambda=1", "lambda=-1", 3, "0 or more"),
        ("lambda=1", "lambda=1 /h", 3, "no unit"),
        ("lambda=1", "lamda=1", 3, 'Did you mean "lambda"'),
        ("lambda=1", "lambda=1 lambda=2", 3, "twice"),
        ("lambda=1", "lambda=1 prob=0.5", 3, "not one law"),
        ("lambda=1", "rate=1", 3, "not one law"),
        ("lambda=1", "lambda=1 phases=1.5", 3, "whole number"),
        ("lambda=1", "prob=0.5 phases=2", 3, "phases without lambda"),
        ("lambda=1", "mean=1000 stddev=100", 3, "mean of the logarithm"),
        ('pand "A" "B";', "por< A C; C lambda=1 repair=1;", 2, "Use a plain por"),
        ("lambda=1", "lambda=1 repl=3", 3, "copies"),
        ("lambda=1", "lambda=1 phases=2 res=0.5", 3, "restoration factor"),
        ("lambda=1", "prob=0.1 res=0.5", 3, "restoration factor"),
        ("=1 dorm=0", "=1 dorm=30", 3, "from 0 to 1"),
        ('"A"', '"`A`"', 3, "backticks"),
        ("=2 dorm=0;", "=2; toplevel A;", 4, "second toplevel"),
        ("=2 dorm=0;", "=2; F fdep A T;", 4, "as a dependent"),
        ("=2 dorm=0;", "=2; F pdep=2 A B;", 4, "from 0 to 1"),
        ("=2 dorm=0;", "=2; F fdep A;", 4, "two or more"),
        ("=2 dorm=0;", "=2; F fdep A B; S seq F A;", 4, "never fails"),
        ("=2 dorm=0;", "=2; F fdep A B; G or F;", 4, "too few inputs"),
        ("=2 dorm=0;", "=2 repair=1; I insp3 B;", 4, "without repair"),
        ("=2 dorm=0;", "=2; G wsp A B; H wsp A B;", 4, "a primary of its own"),
        ("=2 dorm=0;", "=2; C lambda=1; M or C; N or C; G wsp M N;", 4, "join them"),
    ],
)
def test_a_mistake_is_refused_at_its_line(old, new, line, said, tmp_path):
    (path := tmp_path / "tree.dft").write_text(CLEAN.replace(old, new))
    with pytest.raises(ps.PetrisisError, match=said) as caught:
        ps.load(path)
    assert caught.value.place == f"{path}:{line}"


def test_a_file_without_a_top_event_is_refused(tmp_path):
    (path := tmp_path / "tree.dft.txt").write_text("")
    with pytest.raises(ps.InputError, match="has no toplevel"):
        ps.load(path)


def test_a_tree_past_the_limit_is_refused(load, monkeypatch):
    monkeypatch.setattr(limits, "TREE_WORDS", 100)
    events = [f"E{n}" for n in range(12)]
    tree = f"toplevel T; T and {' '.join(events)};" + "".join(f"{x} lambda=1;" for x in events)
    assert len(load(tree).places) == 24
    with pytest.raises(ps.LimitError, match="look through over 100 inputs"):
        load(tree + "A lambda=1; S seq A T;")
    with pytest.raises(ps.LimitError, match="limit of 100 words"):
        load(tree * 3)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("T or A B C W; W shape=2 rate=9;", 'rate of "W" is read as a Weibull scale'),
        ("T or A B C W; W mean=2 stddev=1;", "those of the logarithm"),
        ("T vot2 A A B C;", 'The vote "T" has an input twice'),
        ("T or A B C W; W lambda=1 interval=1;", 'No inspection names "W"'),
        ("T por A B C W; W lambda=1 repair=1;", 'With repairs, "T" is failed while'),
        ("T wsp A B C W; W lambda=1;", 'No dorm is given for "W"'),
        ("T csp A B C W; W lambda=1 dorm=0.5;", 'The dorm of "W" decides'),
        ("T wsp A B C W; W prob=0.1 dorm=0;", 'The prob of "W" holds from time 0'),
        ("T wsp A B C W; W lambda=1 phases=2 dorm=0;", 'slows all the ageing of "W"'),
        ("T wsp A G; G wsp B C;", 'spare gate "G" is in a spare module'),
        ("T and G B C; G wsp A B;", 'The spare "B" is joined to the top event'),
        ("T wsp A B; O or B C; F fdep O A;", 'A gate joins "C" to a spare'),
        ("T and G H A; G wsp M C; H wsp N C; M or A; N or A B;", 'two gates need "C"'),
        ("T wsp A G; G pand B C;", 'priority gate "G" can no longer fail'),
        ("T and A B C; S seq T B;", 'The seq "S" holds an event back'),
        ("T por-excl A B C;", 'out of order for "T"'),
        ("T pand B C; F fdep A B C;", 'order of failures at one instant can matter to "T"'),
        (
            "T or G H; G wsp A C; H wsp B C; F fdep W A B; W lambda=1;",
            'order of failures at one instant can matter to "C"',
        ),
        ("T or A B C; I insp3 T;", 'leaves out the gate "T"'),
        ("T or A B C; I insp3 A;", 'finds anything wrong with "A"'),
        ("T or A B C W; W lambda=1 interval=1; I insp3 W; J insp4 W;", 'inspections of "W"'),
        ("T or A B C; F fdep W A; W lambda=1 repair=2;", 'A dependent of "F" needs a repair'),
    ],
)
def test_what_the_tools_read_differently_is_reported_once(text, said, load):
    load(f"toplevel T; {text} {EVENTS}")
    assert said in load.notes
    assert "\n" not in load.notes


@pytest.mark.parametrize(
    "text",
    [
        "T or G H P; G csp A C; H csp B C; P pand W A; F fdep W B; W lambda=1;",
        "T wsp A B; F fdep C A B;",
        "T or G C; G pand A B; F fdep C A;",
    ],
)
def test_a_tree_on_which_they_agree_has_no_report_and_no_mistake(text, load):
    net = load(f"toplevel T; {text} {EVENTS}")
    assert (load.notes, net.check()) == ("", [])
