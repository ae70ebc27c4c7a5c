import re

import pytest

from extremal import laws
from extremal.laws import Queue


def test_each_of_several_servers_takes_its_share_of_the_load():
    queue = Queue.checked(laws.exponential(2), laws.deterministic(6), 4)
    assert (queue.offered_load, queue.rho, queue.slack) == (3, 0.75, 2)
    assert str(queue).endswith("service, 4 servers")
    assert str(Queue(queue.arrival, queue.service)).endswith("service")


def test_nobody_waits_if_a_service_ends_within_a_round_of_the_servers():
    pair = laws.uniform(1, 3), laws.uniform(0, 3)
    assert [Queue.checked(*pair, count).never_waits for count in (2, 3)] == [False, True]


def test_the_queue_in_steps_keeps_its_servers():
    whole, step = Queue.checked(laws.deterministic(0.5), laws.deterministic(1.25), 3).in_steps(100)
    assert (whole.servers, whole.service.mean, step) == (3, 5, 0.25)


@pytest.mark.parametrize(
    ("gap", "service", "servers", "enough"),
    [(1, 1, 1, 2), (1, 2.5, 2, 3), (0.1, 0.3, 1, 4), (0.7, 2.1, 3, 4), (1, 12345.5, 7, 12346)],
)
def test_an_unstable_queue_names_the_fewest_servers_that_work(gap, service, servers, enough):
    pair = laws.exponential(gap), laws.exponential(service)
    with pytest.raises(ValueError, match="unstable") as refusal:
        Queue.checked(*pair, servers).stable()
    assert int(re.search(r"set servers to (\d+) or more", str(refusal.value))[1]) == enough
    assert Queue.checked(*pair, enough).stable().rho < 1
    with pytest.raises(ValueError, match="unstable"):
        Queue.checked(*pair, enough - 1).stable()


@pytest.mark.parametrize(("mean", "suggest"), [(2, False), (1e7, True)])
def test_no_servers_are_suggested_where_they_cannot_be_given(mean, suggest):
    with pytest.raises(ValueError, match=r"interarrival time \(1\)$"):
        queue = Queue.checked(laws.exponential(1), laws.exponential(mean))
        queue.stable() if suggest else queue.with_idle_time()


@pytest.mark.parametrize("servers", [0, 2.5, 10**6 + 1, True, "3", None])
def test_servers_are_a_whole_number(servers):
    with pytest.raises((ValueError, TypeError), match=r"servers is .*from 1 to 1,000,000"):
        Queue.checked(laws.exponential(1), laws.exponential(0.5), servers)
