"""Other people's files, with counts that were made independently."""

import warnings
from pathlib import Path

import pytest

import petrisis as ps

SAMPLES = Path(__file__).parents[3] / "shared" / "samples"

pytestmark = [
    pytest.mark.skipif(not SAMPLES.is_dir(), reason="needs ../shared/samples"),
    pytest.mark.filterwarnings("ignore::petrisis.PetrisisWarning"),
]

#: Parameters; then places, transitions, tangible markings and all markings.
COUNTS = {
    "pnml/Philosophers-5.pnml": ({}, 25, 25, 243, 243),
    "pipe/ClassicGSPN.xml": ({}, 3, 3, 6, 6),
    "pipe/Dining philosophers.xml": ({}, 15, 10, 11, 11),
    "pipe/Readers & Writers.xml": ({}, 5, 4, 0, 5),
    "pipe/fms.xml": ({}, 22, 20, 54, 108),
    "pipe/gspn1.xml": ({}, 5, 5, 3, 9),
    "pipe/gspn3.xml": ({}, 7, 8, 2, 10),
    "greatspn/Cycle of Four Seasons.PNPRO": ({}, 8, 4, 4, 4),
    "greatspn/FlexibleManufacturingSystem.PNPRO": ({"N": 3}, 22, 18, 675, 1675),
    "greatspn/ReaderWriter.PNPRO": ({"K": 1}, 7, 7, 31, 80),
}


@pytest.mark.parametrize("name", COUNTS)
def test_a_sample_has_its_markings_in_every_format(name, tmp_path):
    parameters, *counts = COUNTS[name]
    nets = [ps.load(SAMPLES / name, parameters=parameters)]
    for suffix in ("pnml", "py") if name.startswith("pnml") else ("pnml", "py", "pnpro"):
        nets[0].save(tmp_path / f"net.{suffix}")
        nets.append(ps.load(tmp_path / f"net.{suffix}"))
    for net in nets:
        graph = ps.reachability(net)
        assert [len(net.places), len(net.transitions), graph.tangible, graph.markings] == counts
        assert len(net.positions) == counts[0] + counts[1]


def test_colour_classes_are_refused_by_name():
    with pytest.raises(ps.MethodError, match='coloured net, with the classes "Cln", "Srv"'):
        ps.load(SAMPLES / "greatspn/SimpleCPN.PNPRO")


def test_a_net_that_is_coloured_only_in_its_file_name_loads():
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        net = ps.load(SAMPLES / "pipe/Simple Coloured Net.xml")
    assert ps.reachability(net).deadlocks == [{"P0": 0, "P1": 1}]
    assert any("stategroup" in str(note.message) for note in notes)
