"""Every fitted number of the spectral method. docs/methods/networks.md has the formulas."""

from typing import NamedTuple


class Filters(NamedTuple):
    """How a station reshapes the flow through it."""

    # A queue smooths over swings that are quicker than its lag: this many of its mean waits,
    lag_waits: float = 0.972
    # and this many of what is left of a service,
    lag_services: float = 3.04
    # stretched by this power of 1 / slack, as busy periods outgrow waits.
    lag_power: float = 0.285
    # Random services shift customers against each other by this many standard deviations.
    jitter: float = 0.988
    # Flows that part and meet again are out of step by this many services for each station.
    delay: float = 0.21
    # A burst is as large as the queue that built up behind a long service. Where customers come
    # back, the stall also stops that queue's supply, which adds this power.
    stall_power: float = 0.581
    # A busy server's output is this much like a source's, whose lulls are complete.
    server_purity: float = 0.194
    # A modulated source is like a renewal one by this power of the depth of its lulls.
    lull_power: float = 1.8


class Queues(NamedTuple):
    """How a station's wait follows from the flow into it."""

    # A queue feels a single renewal stream over one wait. It feels a blend of streams for longer:
    # the wait over this number,
    blend: float = 0.375
    # over this power of the slack,
    blend_power: float = 0.313
    # times this power of the load, as a nearly idle queue sees one customer at a time,
    blend_load_power: float = 0.23
    # and times this power of a smooth flow's scv, which is nearer to renewal than its origins say.
    blend_smooth_power: float = 0.12
    # A blend's bursts are shallow, and an idle station misses this share of them.
    blend_loss: float = 0.386
    # Customers on their way back to a station ease its queue, as if this share of them were in it.
    loop: float = 0.728
    # A loop amplifies slow swings. This power of that gain makes up for the ray's narrow kernel.
    loop_power: float = 1.28
    # Smooth arrivals cut the wait by more when the services are smooth too: by this power of the
    # total variability,
    smooth_power: float = 0.78
    # in which the arrivals' scv has this weight.
    smooth_share: float = 1.83
    # With several servers: the chance of waiting follows the arrivals over this many services,
    crowd_window: float = 1.39
    # with this power of their peakedness;
    crowd_power: float = 0.821
    # the queue's window grows by this share of a service;
    pool_window: float = 0.235
    # and the servers' merged output is felt over this many times the wait for one to finish,
    output_window: float = 1.5
    # over this power of the slack.
    output_power: float = 1.57
    # Two stations in a row stop acting as constant ones once their scvs add up to this,
    clockwork_scv: float = 1.34
    # and this power of that sum sets how soon they start to.
    clockwork_power: float = 0.375
    # Customers who leave between the two add this much scv for the square of their share.
    leaving_scv: float = 3.24
    # Customers who join between the two break the row, by this power of the others' share.
    joining_power: float = 12.1


class Constants(NamedTuple):
    """Fitted by bench/network_fit.py."""

    filters: Filters = Filters()
    queues: Queues = Queues()
