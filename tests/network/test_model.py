import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import close

from extremal import laws, network
from extremal.network._model import _toml_limits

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
        pd.DataFrame([[0, 1], [0.5, 0]], ["b", "a"], ["b", "a"]),
        pd.DataFrame([[0.5, 0], [0, 1]], ["a", "b"], ["b", "a"]),
        pd.DataFrame([[1, 0], [0, 0.5]], [1, 0]),
        pd.DataFrame({"a": [0, 1], "b": [0.5, 0]}),
        pd.Series({"b": "a", "a": {"b": 0.5}}),
        [pd.Series({"b": 0.5, "a": 0}), pd.Series({"a": 1})],
        np.ma.masked_array([[0, 0.5], [1, 0]]),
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
        (pd.DataFrame([[0, 0.5]] * 2, ["a", "c"], ["a", "b"]), {}, "a station in routing is 'c'"),
        (pd.DataFrame([[0, 0.5]] * 2, ["a", "a"], ["a", "b"]), {}, "station 'a' twice"),
        (pd.DataFrame({"b": [0.5, 0], "a": [0, 1]}), {}, "need them on both"),
        (pd.DataFrame([[0.5]]), {}, r"shape \(1, 1\)"),
        ([pd.Series({"b": 0.5}), [0, 0]], {}, "all with labels"),
        (np.ma.masked_equal([[0, 0.5], [1, 0]], 1), {}, "masked"),
        ({"a": {"b": np.ma.masked}}, {}, "masked"),
        ({}, {"servers": np.ma.masked_equal([1, 2], 2)}, "masked"),
        ({}, {"servers": 2}, "need a list of 2 whole numbers"),
        ({}, {"servers": {1, 2}}, "need a list of 2 whole numbers"),
        ({}, {"servers": [1]}, "need a list of 2 whole numbers"),
        ({}, {"servers": [1, 0]}, "servers at station 'b' is 0"),
        ({}, {"servers": {"b": 1.5}}, "need a whole number"),
        ({}, {"servers": {"b": 2, 1: 2}}, "twice"),
        ({}, {"servers": pd.Series({"c": 2})}, "a station in servers is 'c'"),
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


def test_the_advice_for_an_overloaded_station_works():
    def make(servers):
        return network.series(laws.exponential(1), [laws.exponential(3)], servers=[servers])

    with pytest.raises(ValueError, match=r"its load is 1\.5 .*at 2 servers.*with 4 servers"):
        make(2)
    with pytest.raises(ValueError, match="overloaded"):
        make(3)
    assert network.solve(make(4), "jackson").load == close([0.75], 1e-14)


def test_series_go_by_their_labels():
    slow = laws.exponential(0.2)
    services, servers = pd.Series({"b": slow, "a": FAST}), pd.Series({"a": 3, "b": 2})
    net = network.Network(services, {"a": "b"}, pd.Series(SOURCE), servers=servers)
    assert (net.names, net.services, net.servers) == (("b", "a"), (slow, FAST), (2, 3))
    assert list(net.arrivals) == [1]
    net = network.series(SOURCE["a"], services, names=["a", "b"], servers=servers[::-1])
    assert (net.services, net.servers) == ((FAST, slow), (3, 2))
    assert network.series(SOURCE["a"], pd.Series([slow, FAST], [1, 0])).services == (FAST, slow)
    numbered = pd.Series([slow, FAST], [10, 20])
    with pytest.raises(ValueError, match=r"or list\(services\)"):
        network.series(SOURCE["a"], numbered)
    assert network.series(SOURCE["a"], list(numbered)).services == (slow, FAST)


def test_stations_without_names_follow_a_frames_rows():
    for labels in (["x", "y"], [1, 2]):
        frame = pd.DataFrame([[0.5, 0], [0, 1]], labels, labels[::-1])
        net = network.Network([FAST] * 2, frame, {0: SOURCE["a"]})
        assert net.routing.toarray().tolist() == [[0, 0.5], [1, 0]]


def test_xarray_goes_by_its_labels():
    xr = pytest.importorskip("xarray")
    routing = xr.DataArray([[0, 1], [0.5, 0]], {"origin": ["b", "a"], "target": ["b", "a"]})
    servers = xr.DataArray([2, 3], {"station": ["b", "a"]})
    net = network.Network({"a": FAST, "b": FAST}, routing, SOURCE, servers=servers)
    assert (net.routing.toarray().tolist(), net.servers) == ([[0, 0.5], [1, 0]], (3, 2))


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
        ("format = 1", "format = 1\nservers = 3", "move it into a station's table"),
        ('next = "café"', "servers = 0", "servers at station 'db' is 0"),
        ('next = "café"', "servers = true", "need a whole number"),
        ('"exponential:1"', "{ rates = [1, 2] }", "arrival at station 'café': need a law, or"),
        ('"exponential:1"', "{ rates = [1, -2], generator = [] }", r"rates\[1\] is -2"),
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


def test_servers_and_an_mmpp_in_a_file(tmp_path):
    bursts = "{ rates = [0.5, 5], generator = [[0, 0.01], [0.08, 0]] }\nservers = 3"
    (tmp_path / "m.toml").write_text(MODEL.replace('"exponential:1"', bursts), "utf-8")
    net = network.load(tmp_path / "m.toml")
    assert (net.servers, net.arrivals[0].rates.tolist()) == ((3, 1), [0.5, 5])


def numbered(line, count):
    return "".join(map(line.format, range(count)))


COSTLY = {
    "a dotted key": lambda: "a." * 40_000 + "a = 1",
    "one with no value": lambda: "a . " * 40_000,
    "a quoted one": lambda: "\"a\".'b'." * 40_000 + "a = 1",
    "a heading": lambda: "[" + "a." * 40_000 + "a]",
    "an inline key": lambda: "x = {" + "a." * 40_000 + "a = 1}",
    "after strings": lambda: (
        "x = ['\\', \"\\\\\", \"\\\"\", '''a'''', {" + "a." * 40_000 + "a = 1}]"
    ),
    "after a comment": lambda: '# """\n' + "a." * 40_000 + "a = 1",
    "headings": lambda: numbered("[a{}.b.c.d]\n", 50_000),
    "dotted tables": lambda: numbered("[t{}]\na.b.c.d = 1\n", 30_000),
    "inline tables": lambda: "x = [" + "{}," * 10**6 + "]",
    "keys": lambda: numbered("a{}=1\n", 400_000),
    "values": lambda: "x = [" + "0," * 3 * 10**6 + "]",
    "strings": lambda: "x = [" + '"",' * 10**6 + "]",
    "digits": lambda: "x = 0." + "3" * 7 * 10**6,
    "escapes": lambda: 'x = "' + "\\t" * 3 * 10**6 + '"',
    "lines": lambda: "\n" * 7 * 10**6,
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", COSTLY)
def test_costly_toml_is_refused_unparsed(tmp_path, monkeypatch, kind):
    monkeypatch.delattr(tomllib, "loads")
    (tmp_path / "m.toml").write_bytes(COSTLY[kind]().encode())
    with pytest.raises(ValueError, match=r"m\.toml: .* too (many|long).*: need at most"):
        network.load(tmp_path / "m.toml")


def test_dots_and_brackets_in_strings_and_comments_are_harmless(tmp_path):
    name = 'a.b.c.d.e.f \\" # [{'
    samples = ",".join(["0.25"] * 1000)
    (tmp_path / "m.toml").write_text(
        f"""format = 1  # see a.b.c.d.e.f, it's "fine
        stations . "{name}" . arrival = '''exponential:1'''
        stations."{name}".service = \"\"\"\\
            empirical:{samples}\"\"\"
        stations."{name}".next.'1.2.3.4.5' = 0.{"3" * 100}
        [stations.'1.2.3.4.5']
        service = "exponential:1"
        """
    )
    assert network.solve(network.load(tmp_path / "m.toml"), "qna").load == close(
        [1 / 4, 1 / 3], 1e-14
    )


@pytest.mark.slow
def test_the_largest_network_passes_in_its_wordiest_spelling():
    station = 'stations.s{0}.service = "exponential:1"\nstations.s{0}.servers = 1  # one\n'
    links = "".join(f"stations.s{{0}}.next.s{i} = 0.04 #\n" for i in range(20))
    text = numbered(station + links, 10_000)
    assert text.count("=") == 220_000
    assert _toml_limits.check_size(text) is None
