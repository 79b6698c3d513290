import networkx as nx
import numpy as np
import pytest

from gridbid.grid import InputError
from gridbid.grid.cases import load_case
from gridbid.grid.network import Network
from gridbid.grid.shift_factors import ShiftFactors


def triangle(**first_line):
    graph = nx.MultiGraph()
    graph.add_edge(1, 2, **{"reactance_pu": 0.1, **first_line})
    graph.add_edge(1, 3, reactance_pu=0.1)
    graph.add_edge(2, 3, reactance_pu=0.1)
    return Network.from_graph(graph)


def test_two_thirds_of_a_transfer_take_the_direct_line():
    flows = ShiftFactors(triangle()).flows_mw(np.array([[90.0, -90.0, 0.0]]))
    assert flows[0] == pytest.approx([60, 30, -30])


def test_a_tap_multiplies_the_reactance():
    flows = ShiftFactors(triangle(tap=2.0)).flows_mw(np.array([[90.0, -90.0, 0.0]]))
    assert flows[0] == pytest.approx([45, 45, -45])


def test_a_phase_shift_drives_a_loop_flow():
    # 0.03 rad across 0.3 per unit is 0.1 per unit, against the shifted line's direction.
    flows = ShiftFactors(triangle(shift_deg=np.degrees(0.03))).flows_mw(np.zeros((1, 3)))
    assert flows[0] == pytest.approx([-10, 10, -10])


def test_outage_factors_agree_with_solving_the_flows_again():
    network = Network.from_graph(load_case().graph)
    injection = np.random.default_rng(0).normal(0, 100, (1, 24))
    injection -= injection.mean()
    whole = ShiftFactors(network)
    before = whole.flows_mw(injection)[0]
    for lost, line in enumerate(network.lines):
        without = ShiftFactors(network, [lost])
        if line.name == "7-8":
            assert without.island.max() == 1
            assert not whole.outage_factors[:, lost].any()
        else:
            after = before + whole.outage_factors[:, lost] * before[lost]
            assert after == pytest.approx(without.flows_mw(injection)[0], abs=1e-8)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [({"reactance_pu": 0}, "not zero"), ({"rating": 5}, "rating_mw"), ({"rating_mw": 0}, "above zero")],
)
def test_a_bad_line_is_named(attributes, message):
    with pytest.raises(InputError, match=f"1-2.*{message}"):
        triangle(**attributes)
