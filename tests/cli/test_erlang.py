import json
import re

import pytest
from support import close

from extremal import special


@pytest.fixture
def found(run):
    return lambda line: json.loads(run(f"erlang {line} --format json")[1])


def test_the_servers(found):
    assert found("--offered-load 40 --blocking 0.02")["servers"] == 50
    calls = found("--arrival-rate 540/1800 --mean-service 240 --level 0.8 --within 20")
    assert (calls["servers"], calls["offered_load"], calls["occupancy"]) == (79, 72, 72 / 79)
    assert calls["service_level"] == special.service_level(79, 72, 20 / 240)
    impatient = found("--offered-load 72 --mean-service 240 --level 0.8 --within 20 --patience 120")
    assert impatient["servers"] == special.servers_for_service_level(72, 20 / 240, 0.8, 0.5) < 79


def test_the_service(found):
    rooms = found("--servers 4 --offered-load 2.4")
    assert rooms["prob_blocked"] == pytest.approx(0.138706, abs=5e-7)
    assert found("--servers 1 --arrival-rate 2 --mean-service 0.4")["mean_wait"] == close(
        1.6, 1e-14
    )
    calls = found("--servers 20 --arrival-rate 6/60 --mean-service 180 --patience 120")
    assert calls["prob_abandon"] == pytest.approx(0.0571474, abs=5e-8)
    assert calls["mean_time_in_line"] == pytest.approx(6.857685, abs=5e-7)
    assert calls["occupancy"] == pytest.approx(0.9 * (1 - 0.0571474), abs=5e-8)
    assert list(calls) == list(rooms)


def test_the_load_for_a_blocking(found):
    trunks = found("--servers 20 --blocking 0.02 --mean-service 4")
    assert (
        trunks["offered_load"] == 4 * trunks["arrival_rate"] == pytest.approx(13.181538, abs=5e-7)
    )


@pytest.mark.parametrize("patience", ["inf", "0", "0.5", "50"])
def test_the_load_for_a_level_is_printed_on_the_safe_side(run, patience):
    text = run(f"erlang --servers 30 --level 0.4 --within 1 --patience {patience}")[1]
    load = float(re.search(r"offered_load +(\S+)", text)[1])
    meets, misses = special.service_level(30, [load, load * (1 + 1e-8)], 1, float(patience))
    assert meets >= 0.4 > misses
    assert text.startswith("Highest load with 40% served in time")


def test_a_full_pool_is_full_though_its_product_rounds_down(run):
    assert 0.29 * 100 < 29
    text = run("erlang --servers 29 --arrival-rate 0.29 --mean-service 100 --within 5")[1]
    assert "the line keeps growing" in text
    assert re.search(r"service_level +0\n", text)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--servers 3", "given --servers: need just two"),
        ("--servers 3 --offered-load 2 --blocking 0.1", "need just two"),
        ("--offered-load 2 --arrival-rate 1 --servers 3", "are both given"),
        ("--offered-load 2 --blocking 0.1 --level 0.8", "are both given"),
        ("--arrival-rate 2 --servers 3", "need --mean-service too"),
        ("--offered-load 2 --level 0.8", "need --within too"),
        ("--offered-load 2 --blocking 0.1 --patience 1", "without --patience"),
        ("--offered-load 2 --blocking 0", "any pool turns some away"),
        ("--offered-load 2 --level 80 --within 1", "level is 80.0"),
        ("--servers 3 --level 1e-9 --within 1", "to find a load"),
        ("--servers 3 --offered-load 2 --mean-service 4 --within -8", "--within is -8.0"),
        ("--servers 3 --offered-load 2 --mean-service 0", "--mean-service is 0.0"),
        ("--servers 3 --arrival-rate 1e200 --mean-service 1e200", "offered_load is inf"),
    ],
)
def test_refusals(refused, line, message):
    assert message in refused(f"erlang {line}")
