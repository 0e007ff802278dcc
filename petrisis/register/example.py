"""The workbook that `petrisis example register` writes. Its rates are made up."""

from petrisis.register.reading.contents import LAYOUT_VERSION
from petrisis.render.xlsx import CellContent, Worksheet, as_xlsx

_SETTINGS = Worksheet(
    "settings",
    ["key", "value", "# comment"],
    [
        ["version", LAYOUT_VERSION, "Of this layout. Leave it as it is."],
        ["mission", "20 y", "The time to average over."],
        ["route", "61511", "For the architectural limits: 1H, 2H or 61511."],
        ["mttr", "8 h", "To repair a detected or a safe failure."],
        ["mrt", "24 h", "To repair a failure that a test finds."],
        ["turnaround", "2 y", "A named value. Try: --set turnaround=4y, or --longest turnaround"],
    ],
    title="Keys that hold unless a row says otherwise, and named values that any cell may use.",
)

_DEVICES = Worksheet(
    "devices",
    ["device", "type", "lambda_du (FIT)", "lambda_dd (FIT)", "lambda_s (FIT)", "sc", "source"],
    [
        ["pressure transmitter", "B", 40, 300, 90, 3, "made up"],
        ["level transmitter", "B", 120, 700, 150, 2, "made up"],
        ["temperature transmitter", "B", 70, 450, 60, 2, "made up"],
        ["flow transmitter", "B", 150, 800, 200, 2, "made up"],
        ["level switch", "A", 450, None, 300, 2, "made up"],
        ["logic solver", "B", 10, 900, 400, 3, "made up"],
        ["solenoid", "A", 600, None, 1100, 3, "made up"],
        ["ball valve", "A", 1300, None, None, 3, "made up"],
        ["contactor", "A", 200, None, 400, 3, "made up"],
    ],
    comments={
        "type": "A or B, as IEC 61508-2 defines them.",
        "lambda_du (FIT)": "Dangerous failures that stay hidden until a test. The unit in "
        'brackets is that of bare numbers. A cell may have its own, like "0.02/y".',
        "lambda_dd (FIT)": "Dangerous failures that are detected at once.",
        "lambda_s (FIT)": "Safe failures, which vote to trip.",
        "sc": "Systematic capability, from 1 to 4.",
        "source": "Where the data come from, for the report.",
    },
    title="A row for each make and model. These rates are made up: put your own in their place.",
)


def _tags(names: str, device: str, interval: str, *partial: CellContent) -> list[list[CellContent]]:
    return [[name, device, interval, *(partial or (None, None))] for name in names.split()]


_TAGS = Worksheet(
    "tags",
    ["tag", "device", "interval", "partial interval", "partial coverage"],
    [
        *_tags("PT-1A PT-1B PT-1C PT-2 PT-3A PT-3B", "pressure transmitter", "1 y"),
        *_tags("LT-1A LT-1B LT-2", "level transmitter", "1 y"),
        *_tags("LS-2 LS-3", "level switch", "1 y"),
        *_tags("TT-1A TT-1B TT-1C TT-2", "temperature transmitter", "turnaround"),
        *_tags("FT-1", "flow transmitter", "1 y"),
        *_tags("PLC-A PLC-B", "logic solver", "turnaround"),
        *_tags("SOV-1 SOV-2 SOV-3 SOV-4 SOV-5", "solenoid", "turnaround"),
        *_tags("XV-1 XV-2", "ball valve", "turnaround", "3 months", 0.6),
        *_tags("XV-3 XV-4 XV-5", "ball valve", "turnaround"),
        *_tags("K-1 K-2 K-3", "contactor", "1 y"),
    ],
    formats={"partial coverage": "0%"},
    comments={
        "device": "A row of the sheet devices. A column like mttr or lambda_du here wins over it.",
        "interval": "Of the proof test: a time, or a named value. Add the columns coverage and "
        "duration if it is imperfect, or takes the device out.",
        "partial interval": "Of a partial test, such as a stroke.",
        "partial coverage": "The share of the hidden failures that the partial test can reveal.",
    },
    title="A row for each installed device.",
)

_BOTH_SOLVERS = "1oo2(PLC-A, PLC-B, beta=2%, beta_d=1%)"

_FUNCTIONS = Worksheet(
    "functions",
    ["function", "description", "target", "sensors", "logic", "final elements"],
    [
        [
            *("SIF-001", "High pressure at the inlet", "SIL 3"),
            *("2oo3(PT-1A, PT-1B, PT-1C, beta=5%, beta_d=2%, beta_s=5%)", _BOTH_SOLVERS),
            "1oo2(SOV-1 + XV-1, SOV-2 + XV-2, beta=5%)",
        ],
        ["SIF-002", "Low pressure at the inlet", "RRF 50", "PT-1A", "PLC-A", "SOV-1 + XV-1"],
        [
            *("SIF-003", "High level in the separator", "SIL 2"),
            *("1oo2(LT-1A, LT-1B, beta=5%, beta_d=2%)", _BOTH_SOLVERS),
            "1oo2(SOV-1 + XV-1, SOV-2 + XV-2, beta=5%)",
        ],
        [
            *("SIF-004", "Low level in the separator", "SIL 1"),
            *("2oo2(LT-1A, LT-1B, beta_s=5%)", "PLC-A", "SOV-3 + XV-3"),
        ],
        [
            *("SIF-005", "High level in the tank, by unlike sensors", "SIL 2"),
            *("1oo2(LT-2, LS-2, beta=2%)", "PLC-B", "K-1"),
        ],
        [
            *("SIF-006", "High temperature in the heater", "SIL 2"),
            *("2oo3(TT-1A, TT-1B, TT-1C, beta=5%, beta_d=2%, beta_s=5%)", _BOTH_SOLVERS),
            "1oo2(SOV-4 + XV-4, SOV-5 + XV-5, beta=10%)",
        ],
        ["SIF-007", "Low flow through the heater", "SIL 1", "FT-1", "PLC-A", "SOV-4 + XV-4"],
        [
            *("SIF-008", "High pressure after the compressor", "SIL 3"),
            *("1oo2(PT-3A, PT-3B, beta=5%, beta_d=2%, strategy=staggered)", _BOTH_SOLVERS),
            "1oo2(K-2, K-3, beta=10%)",
        ],
        [
            *("SIF-009", "High temperature after the compressor", "RRF 20"),
            *("TT-2", "PLC-B", "K-2 + SOV-3 + XV-3"),
        ],
        ["SIF-010", "Low level at the pump, wired directly", "RRF 360", "LS-3", "none", "K-1"],
        ["SIF-011", "Low pressure at the pump", "RRF 500", "PT-2", "PLC-B", "K-1"],
    ],
    comments={
        "target": 'A level like "SIL 2", a risk reduction factor like "RRF 50", or a bound like '
        '5e-4. Add a column "demand" for functions in high demand.',
        "sensors": "A tag, tags in series joined by +, or a vote like 2oo3(A, B, C, beta=5%). "
        "Votes nest, and take a block's keys after their members.",
        "logic": 'Write "none" where a function has none.',
        "final elements": "SOV-1 + XV-1 is one channel of two parts.",
    },
    title="A row for each function. Its sensors, logic and final elements are in series.",
)


_RECORDS = Worksheet(
    "records",
    ["device", "units", "time", "failures", "source"],
    [
        ["level switch", 80, "10 y", 0, "made up: proof tests, years 1 to 10"],
        ["level switch", 84, "1 y", 0, "made up: proof tests, year 11"],
        ["flow transmitter", 25, "11 y", 2, "made up: proof tests, years 1 to 11"],
    ],
    comments={
        "device": "A row of the sheet devices. Its rows here add up, so append one each year.",
        "units": "How many were in service, in these functions or in like duty.",
        "time": "That of each unit in service, up to its last proof test.",
        "failures": "The hidden dangerous ones that were found, in all those units together.",
    },
    title="What the site has seen. It updates each device's lambda_du. The sheet is optional.",
)


def example_workbook() -> bytes:
    return as_xlsx([_SETTINGS, _DEVICES, _TAGS, _FUNCTIONS, _RECORDS])
