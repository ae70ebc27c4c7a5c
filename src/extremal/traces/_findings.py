"""What an analysis found, in words: what failed, and which number to trust."""

from __future__ import annotations

from .._lib.types import FloatArray
from .._logs import SECONDS, Column, step_of
from ._closed_hours import Closed
from ._long_run import OVERLOADED
from ._render import Figures, bound, has_leavers, time
from ._shuffles import Copies

# The replay explains the log's own wait if they differ by less than this share of the greater,
# or by less than this share of a mean service time.
_AGREEMENT, _NEGLIGIBLE = 0.2, 0.05
# It explains the share who left to within this factor, or so many times the Poisson error of their
# number. They leave in bursts, so chance alone moves it by several.
_LOSS_FACTOR, _LOSS_ERRORS = 2, 6
# Under this load, a unit has more likely been forgotten than a server left idle.
_SUSPICIOUS_LOAD = 0.005
# Where no backlog can show it, a load over this is more likely a forgotten unit than a crisis.
_SUSPICIOUS_OVERLOAD = 5
# A load this near 1 is 1, but for the rounding of the log's times.
_ROUNDING = 1e-6
_SAMPLE_SIZE = 1000


def unit_doubts(
    columns: dict[str, Column],
    times: FloatArray,
    services: FloatArray,
    *,
    rho: float,
    unit: str,
    rescaled: bool,
    from_arrays: bool,
    leavers: bool,
) -> list[str]:
    """Warnings that numbers were taken for seconds, where something speaks against it.

    `unit` is that of the services. Arrays are in seconds unless their caller says otherwise.
    """
    clock, service = next(iter(columns.values())), columns.get("service")
    service_assumed = bool(service and service.assumed and not rescaled)
    if rho < _SUSPICIOUS_LOAD and not rescaled and any_assumed(columns):
        return [
            f"the load is only {rho:.2g}. Numbers with no unit were read as seconds: "
            "if they are not, set `arrival_unit` or `service_unit`"
        ]
    if from_arrays:
        return []
    if leavers and rho > _SUSPICIOUS_OVERLOAD and service_assumed:
        return [
            f"the load is {rho:.3g}. Services with no unit were read as seconds: set "
            "`service_unit`, and if several servers share the work, `servers`"
        ]
    has_own_unit = unit != "s" or (service and not service.assumed)
    if clock.assumed and (rescaled or has_own_unit):
        return [
            f"'{clock.title}' has no unit, and seconds were assumed, on which every wait depends: "
            "set `arrival_unit` to ns, us, ms or s"
        ]
    if service and service_assumed and not clock.assumed and (rho < 1 or leavers):
        whole = not (services[:: len(services) // _SAMPLE_SIZE + 1] % 1).any()
        # Like JMeter's elapsed and IIS's time-taken, which are in milliseconds.
        finer = step_of(times) < 1 or clock.unit not in (None, "s") or service.title == "time-taken"
        if whole and finer:
            return [
                f"'{service.title}' has no unit, and seconds were assumed, though tools that write "
                "such whole numbers mostly count in ms: set `service_unit` to ms or s"
            ]
    return []


def any_assumed(columns: dict[str, Column]) -> bool:
    return any(column.assumed for column in columns.values())


def order_matters(copies: Copies, replayed: float, unit: str) -> str:
    low, high = (f"{wait / SECONDS[unit]:.3g}" for wait in (copies.low, copies.high))
    theirs = {0: f"independent times would wait {high}", 1: f"a shuffled copy waits {high}"}.get(
        copies.tried, f"{copies.tried} shuffled copies wait {low} to {high}"
    )
    cause = "a stall or a burst" if replayed > copies.high else "throttling or a schedule"
    return (
        f"The order of the requests matters, as with {cause}: the replay waits "
        f"{replayed / SECONDS[unit]:.3g} {unit} on average, and {theirs} {unit}."
    )


def closed(found: Closed, open_rho: float) -> str:
    pauses = "one pause takes" if found.pauses == 1 else f"{found.pauses:,} pauses take"
    return (
        f"The log has closed hours: {pauses} {found.share:.0%} of it. While it is open, "
        f"{found.open_rate:.3g} requests come a second, and the load is {open_rho:.3g}."
    )


def _servers(count: int) -> str:
    return "one server" if count == 1 else f"{count:,} servers"


def agree(observed: float, replayed: float, mean_service: float) -> bool:
    """Whether a replay's mean wait explains the log's own."""
    return abs(observed - replayed) <= max(
        _AGREEMENT * max(observed, replayed), _NEGLIGIBLE * mean_service
    )


def _against_the_log(found: Figures, unit: str, excused: bool) -> list[str]:
    """How the model differs from what the log shows. Its wait may be `excused` for differing."""
    servers, seen, observed = (
        found["servers"],
        found["observed_servers"],
        found["observed_mean_wait"],
    )
    if seen and servers == 1 < seen:
        models = (
            "the replay, which is for one server, does"
            if has_leavers(found)
            else "the replay and the bounds, which are for one server, do"
        )
        return [f"The log shows {seen:,} services at once, so {models} not describe it."]
    if observed is None or excused or servers != seen:
        return []
    replayed = found["replay_mean_wait"]
    if agree(observed, replayed, found["mean_service"]):
        return []
    cause = (
        "Servers were idle or away while requests waited, or long ones went first"
        if observed > replayed
        else "Short requests went first, or the log has rows that were never served"
    )
    return [
        f"The replay at {_servers(servers)} waits {time(replayed, unit)}, and so does not explain "
        f"the log's own wait, {time(observed, unit)}. {cause}."
    ]


def _against_the_losses(found: Figures) -> list[str]:
    """Whether the log's own patience, at its own servers, loses as many as the log does."""
    own = found["patience_is_estimated"] and found["room"] is None
    if not (own and found["servers"] == found["observed_servers"]):
        return []
    observed, replayed = found["observed_prob_abandon"], found["replay_prob_abandon"]
    low, high = sorted([observed, replayed])
    if high < _LOSS_FACTOR * low or high - low < _LOSS_ERRORS * (high / found["requests"]) ** 0.5:
        return []
    cause = (
        "Some left while a server was free or away"
        if observed > replayed
        else "The impatient were served first"
    )
    return [
        f"The replay loses {replayed:.1%}, and so does not explain the log's {observed:.1%}, nor "
        f"will the size command. {cause}."
    ]


def _is_overloaded(found: Figures) -> bool:
    """A replay that loses requests settles at any load."""
    return bool(found["rho"] >= OVERLOADED and found["patience"] is found["room"] is None)


def _against_the_long_run(found: Figures, unit: str, assumed: bool) -> list[str]:
    """The verdict on the long-run figures, if they do not apply, and any advice on units."""
    if _is_overloaded(found):
        if found["rho"] < 1 + _ROUNDING and not found["replay_max_wait"]:
            return []  # Clockwork keeps up at full load.
        subject = "The server is overloaded: its"
        if found["servers"] > 1 or (found["observed_servers"] or 1) > 1:
            subject = f"With {_servers(found['servers'])}, the queue is overloaded: the"
        verdict = (
            f"{subject} load is {found['rho']:.4g}, so there is no steady state. The backlog keeps "
            "growing"
        )
        verdict += (
            " in a replay where nobody leaves." if has_leavers(found) else ", and no bound applies."
        )
        advice = (
            "Numbers with no unit were read as seconds. If they are not, set `service_unit` or "
            "`arrival_unit`; for sizes such as tokens or bytes, set `load`."
        )
        unseen = "If several servers share the work, set `servers`."
        alone = found["servers"] == 1 and not found["observed_servers"]
        return [verdict, *[advice] * assumed, *[unseen] * alone]
    broken = [name for name in ("independent", "stationary") if found[name] is False]
    if not broken:
        return []
    models = "figures for independent times" if has_leavers(found) else "bounds"
    verdict = f"The traffic is not {' and not '.join(broken)}, so the {models} do not apply to it."
    if not has_leavers(found) and found["replay_mean_wait"] > found["proven_upper"]:
        verdict += (
            f" The replayed wait, {time(found['replay_mean_wait'], unit)}, is above even the "
            f"proven bound, {bound('proven_upper', found['proven_upper'], unit)}."
        )
    return [verdict]


def _what_to_trust(found: Figures, unit: str, rescaled: bool) -> str:
    servers, seen, observed = (
        found["servers"],
        found["observed_servers"],
        found["observed_mean_wait"],
    )
    replay = time(found["replay_mean_wait"], unit)
    own = "" if observed is None else f"Trust the log's own mean wait, {time(observed, unit)}. "
    if seen and servers == 1 < seen:
        return f"{own}To model this system, set `servers` to {seen}."
    kept_in_line = found["observed_prob_abandon"] and found["patience"] is found["room"] is None
    what_if = f"The replay, {replay}, is what {_servers(servers)} always on duty would give"
    if kept_in_line:
        advice = f"{own * (not rescaled)}{what_if} if nobody left."
    elif own and not rescaled:
        advice = f"{own}{what_if}."
    elif _is_overloaded(found):
        return f"Trust the replay, {replay}, for this trace alone: a longer one would wait longer."
    else:
        bounds = "" if has_leavers(found) else "the bounds and "
        advice = f"Trust the replay, {replay}, over {bounds}the wait for independent times."
    if found["stationary"] is False and not found["periods"]:
        advice += " It is an average over the log; to find the busiest stretch, set `every`."
    return advice


def findings(
    found: Figures, failures: list[str], unit: str, *, assumed: bool, rescaled: bool, excused: bool
) -> tuple[str, ...]:
    """The first is the verdict, and the last says what to trust.

    The replay is `excused` if its wait may differ from the log's with nothing amiss.
    """
    verdicts = _against_the_log(found, unit, rescaled or excused)
    verdicts += [] if rescaled else _against_the_losses(found)
    verdicts += _against_the_long_run(found, unit, assumed and not rescaled)
    return (*verdicts, *failures, _what_to_trust(found, unit, rescaled)) if verdicts else ()
