"""Networks for the tests."""

import itertools

import numpy as np

from extremal import laws, network

FEEDBACK = np.array([[0.1, 0.5, 0.4, 0], [0.2, 0, 0.3, 0.5], [0, 0.2, 0, 0.6], [0.3, 0, 0, 0]])
MEANS = np.array([0.25, 0.5, 0.45, 0.35])
OUTSIDE = np.array([1, 0, 0.25, 0])
RATES = np.linalg.solve(np.eye(4) - FEEDBACK.T, OUTSIDE)
JACKSON_WAITS = RATES * MEANS**2 / (1 - RATES * MEANS)
CLOSED_ROUTING = FEEDBACK / FEEDBACK.sum(axis=1, keepdims=True)


def feedback(service=laws.exponential, arrival=laws.exponential):
    return network.Network(map(service, MEANS), FEEDBACK, {0: arrival(1), 2: arrival(4)})


def closed(population):
    return network.Network(map(laws.exponential, MEANS), CLOSED_ROUTING, population=population)


def product_form(population):
    """The throughputs and mean waits of `closed`, summed over all of its states."""
    visits = np.linalg.matrix_power(CLOSED_ROUTING, 500)[0]
    states = itertools.product(range(population + 1), repeat=4)
    states = np.array([state for state in states if sum(state) == population])
    chances = np.prod((visits * MEANS) ** states, axis=1)
    chances /= chances.sum()
    throughput = chances @ (states > 0) / MEANS
    return throughput, chances @ np.maximum(states - 1, 0) / throughput


def nine_stations(ca2):
    return network.series(laws.fit(1, ca2), map(laws.exponential, [0.6] * 8 + [0.9]))


def palmer_cycle(row):
    services = [laws.fit(2, float(row["scv_first_eight"]))] * 8 + [
        laws.fit(1, float(row["scv_last"]))
    ]
    return network.Network(services, np.roll(np.eye(9), 1, 1), population=int(row["population"]))
