from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from support import close

from extremal import laws, network

DATA = Path(__file__).parents[1] / "data"
FAST, SOURCE = laws.exponential(0.1), {"a": laws.exponential(1)}
MODEL = """format = 1
[stations."café"]
arrival = "exponential:1"
service = "erlang:2,0.3"
next = { db = 0.5 }
[stations.db]
service = "exponential:0.5"
next = "café"
"""


@pytest.mark.parametrize(
    "routing",
    [
        [[0, 0.5], [1, 0]],
        sparse.csr_matrix([[0, 0.5], [1, 0]]),
        {"a": {"b": 0.5}, "b": "a"},
        {0: {1: 0.5}, 1: {0: 1}},
    ],
)
def test_forms_of_routing(routing):
    net = network.Network([FAST, FAST], routing, SOURCE, names=["a", "b"])
    assert network.solve(net).throughput == close([2, 1], 1e-14)


def test_a_station_that_nobody_reaches_is_idle():
    net = network.Network({"spare": FAST, "a": laws.exponential(0.5)}, {"spare": "a"}, SOURCE)
    for found in (network.solve(net), network.simulate(net, rng=1)):
        assert found.load == close([0, 0.5], 1e-14)
        assert found.mean_wait == close([0, 0.5], 0.01)


@pytest.mark.parametrize(
    ("routing", "options", "message"),
    [
        ({"a": "b", "b": {"b": 0.92}}, {}, r"station 'b' is overloaded: its load is 1\.25 "),
        ({"a": "b", "b": {"b": 0.9}}, {}, "station 'b' is overloaded: its load is 1 "),
        ([[0.6, 0.6], [0, 0]], {}, r"from station 'a' add up to 1\.2: need at most 1"),
        ([[0, 0.5], [0, 1]], {}, "station 'b' has no way out"),
        ([[0.7, 0.1 + 0.2], [1, 0]], {}, "station 'a' has no way out"),
        ([[0, -0.5], [0, 0]], {}, r"from station 'a' to station 'b' is -0\.5"),
        ([[0, np.nan], [0, 0]], {}, "is nan"),
        ([[0, 1]], {}, r"shape \(1, 2\)"),
        ({"a": "B"}, {}, "did you mean b"),
        ({"a": {"b": "half"}}, {}, "need a number"),
        ({}, {"arrivals": {2: FAST}}, "from 0 to 1"),
        ({}, {"arrivals": {"a": FAST, 0: FAST}}, "twice"),
        ({}, {"arrivals": FAST}, "need a dict"),
        ({}, {"arrivals": {0: laws.pareto(1, 2)}}, "infinite"),
        ({}, {"population": 3}, "need either arrivals"),
        ({"a": "b"}, {"arrivals": None, "population": 3}, "a closed network needs 1"),
        (
            {"a": "b", "b": "b"},
            {"arrivals": None, "population": 3},
            "from station 'b' to station 'a'",
        ),
        ({"a": "b", "b": "a"}, {"arrivals": None, "population": 1e7}, "1,000,000"),
    ],
)
def test_bad_networks(routing, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        network.Network({"a": FAST, "b": FAST}, routing, **{"arrivals": SOURCE} | options)


def test_sizes_and_names_are_limited():
    with pytest.raises(ValueError, match="10,001 stations"):
        network.series(FAST, [FAST] * 10_001)
    with pytest.raises(ValueError, match="250,000 links"):
        network.Network([FAST] * 500, np.full((500, 500), 0.001), {0: FAST})
    for names in (["a", "a"], ["a", ""], ["a", "b\nc"], ["a", "\x1b[2J"], ["a", 1], ["a"]):
        with pytest.raises(ValueError, match="name"):
            network.series(laws.exponential(1), [FAST, FAST], names=names)


def test_files_of_the_first_format_still_open():
    net = network.load(DATA / "open_format_1.toml")
    assert net.names == ("gateway", "app", "cache", "db")
    assert network.solve(net).load == close([0.2, 0.75, 0.3, 0.77], 1e-13)
    assert [law.scv for law in (net.arrivals[0], *net.services)] == [3, 0, 0.5, 1, 2]
    # Two equal demands and three customers.
    assert network.solve(network.load(DATA / "closed_format_1.toml")).load == close(0.75, 1e-13)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_encodings(tmp_path, encoding, newline):
    (tmp_path / "m.toml").write_text(MODEL, encoding, newline=newline)
    found = network.solve(network.load(tmp_path / "m.toml"))
    assert (found.names, found.load) == (("café", "db"), close([0.6, 0.5], 1e-14))


def test_a_legacy_code_page_is_read_with_a_warning(tmp_path):
    (tmp_path / "m.toml").write_text(MODEL, "cp1252")
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert network.load(tmp_path / "m.toml").names[0] == "café"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "", "need the line format = 1"),
        ("format = 1", "format = 2\nservers = 3", "format is 2: this release reads format = 1"),
        ("format = 1", "format = true", "format is True"),
        ("format = 1", "format = 1\npopulaton = 3", "did you mean population"),
        ('next = "café"', "population = 3", "move it above"),
        ("arrival =", "arival =", "unknown key 'arival' at station 'café': did you mean arrival"),
        ("erlang:2", "erlung:2", "service at station 'café': .*did you mean erlang"),
        ('"exponential:0.5"', "0.5", "need text such as"),
        ('service = "exponential:0.5"', "", "need a line such as service"),
        ("{ db = 0.5 }", "{ bd = 0.5 }", "the station after 'café' is 'bd'"),
        ("{ db = 0.5 }", '["db"]', "need a name, or"),
        ("{ db = 0.5 }", "{ db = true }", "need a number"),
        ("{ db = 0.5 }", "{ db = 0,5 }", "not valid TOML.*line 5"),
        ("{ db = 0.5 }", "[" * 5000, "not valid TOML"),
        ("[stations.db]", "[[stations.db]]", "need a table such as"),
        ("format = 1", "#" * 9_000_000, "at most 8 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_files(tmp_path, old, new, message):
    (tmp_path / "m.toml").write_text(MODEL.replace(old, new), "utf-8")
    with pytest.raises(ValueError, match=f"m.toml: .*{message}"):
        network.load(tmp_path / "m.toml")
