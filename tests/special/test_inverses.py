import math
import sys

import numpy as np
import pytest
from support import close

from extremal import special

LOADS = np.r_[0, 5e-324, np.geomspace(1e-6, 1e14, 81), np.arange(1, 30)][:, None]
SHARES = np.r_[5e-324, np.geomspace(1e-300, 0.01, 12), 0.2, 0.5, 0.8, 0.99, 1 - 1e-9, 1 - 2**-53]


def test_a_planners_answers():
    assert special.servers_for_blocking(40, 0.02) == 50
    assert special.load_for_blocking(20, 0.02) == pytest.approx(13.181538, abs=5e-7)
    assert special.servers_for_service_level(72, 20 / 240, 0.8) == 79


def test_one_server_fewer_turns_too_many_away():
    servers = special.servers_for_blocking(LOADS, SHARES)
    assert (special.erlang_b(servers, LOADS) <= SHARES).all()
    assert (special.erlang_b(servers - 1, LOADS) > SHARES).all()


@pytest.mark.parametrize("within", [0, 0.1, 30, math.inf])
@pytest.mark.parametrize("patience", [0, 1e-3, 1, 1e8, math.inf])
def test_one_server_fewer_misses_the_level(within, patience):
    servers = special.servers_for_service_level(LOADS, within, SHARES, patience)
    assert (special.service_level(servers, LOADS, within, patience) >= SHARES).all()
    assert (special.service_level(servers - 1, LOADS, within, patience) < SHARES).all()


def test_a_tie_meets_the_target():
    servers = np.arange(120)
    blocked = special.erlang_b(servers, 30.5)
    assert (special.servers_for_blocking(30.5, blocked) == servers).all()
    assert (special.servers_for_blocking(30.5, np.nextafter(blocked, 0)) == servers + 1).all()
    for patience, servers in (math.inf, np.arange(31, 70)), (2, np.arange(15, 70)):
        levels = special.service_level(servers, 30.5, 0.1, patience)
        for level, extra in (levels, 0), (np.nextafter(levels, 1), 1):
            found = special.servers_for_service_level(30.5, 0.1, level, patience)
            assert (found == servers + extra).all()


def test_the_load_is_the_highest_that_meets_the_target():
    servers, shares = np.broadcast_arrays(LOADS[1:], SHARES[1:])
    loads = special.load_for_blocking(servers, shares)
    normal = loads >= sys.float_info.min
    assert (special.erlang_b(servers, loads) <= shares)[normal].all()
    higher = np.maximum(loads, sys.float_info.min) * (1 + 1e-12)
    assert (special.erlang_b(servers, higher) >= shares).all()


def test_the_load_in_closed_form():
    odds = SHARES[1:] / (1 - SHARES[1:])
    assert special.load_for_blocking(1, SHARES[1:]) == close(odds, 1e-12)
    assert special.load_for_blocking(2, SHARES[1:]) == close(
        odds + (odds * (odds + 2)) ** 0.5, 1e-12
    )


def test_the_load_leads_back_to_its_servers():
    servers = np.arange(1, 3000)
    loads = special.load_for_blocking(servers, 0.01)
    assert (special.servers_for_blocking(loads, 0.01) == servers).all()


def test_targets_that_ask_for_nothing_or_for_no_load():
    assert special.servers_for_blocking(9, 1) == special.servers_for_service_level(9, 1, 0) == 0
    assert special.load_for_blocking(9, 0) == 0


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("servers_for_blocking", (9, 0), "blocking is 0.0: .* any pool turns some away"),
        ("servers_for_blocking", (2e14, 0.1), "offered_load is .* <= 1e14"),
        ("load_for_blocking", (0, 0.1), "servers is 0.0: .* serves nobody"),
        ("load_for_blocking", (9, 1), "blocking is 1.0: .* no load is too high"),
        ("servers_for_service_level", (9, 1, [0.5, 1]), r"level\[1\] is 1.0: .* no pool serves"),
    ],
)
def test_a_target_that_cannot_be_met(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(special, name)(*arguments)
