"""An analysis as text, from its figures in the types of JSON."""

from __future__ import annotations

import textwrap
from typing import Any, TypeAlias

from .._lib.summary import listing
from .._logs import SECONDS
from ..bounds import outwards

Figures: TypeAlias = dict[str, Any]

_WIDTH = 96
PATIENCE = "Patience, allowing for those who were served before theirs ran out"
_STEADY = {
    "tight_lower": "proven",
    "exact_mean_wait": "for these same times, drawn independently",
    "simulated": "",
    "heavy_traffic": "an approximation",
    "tight_upper": "conjectured",
    "proven_upper": "proven",
    "new_upper": "not proven",
    "daley_upper": "proven",
    "kingman_upper": "proven",
}
# Rounding, as a share of the bound and of a mean service time.
_HAIR = 1e-9


def time(seconds: float, unit: str) -> str:
    return f"{seconds / SECONDS[unit]:.6g} {unit}"


def bound(name: str, seconds: float, unit: str) -> str:
    return f"{outwards(name, seconds / SECONDS[unit], '.6g')} {unit}"


def has_leavers(found: Figures) -> bool:
    """Whether the log or its replay has customers who leave, of whom the bounds know nothing."""
    return any(found[name] is not None for name in ("observed_prob_abandon", "patience", "room"))


def reading(found: Figures, from_arrays: bool, rescaled: bool) -> dict[str, Any]:
    """How each column was read, and what became of the rows."""
    rows: dict[str, Any] = {}
    for role, column in found["columns"].items():
        title = "" if from_arrays else f"{column['title']}, "
        if role == "service" and rescaled:
            meaning = "sizes" if column["assumed"] else column["meaning"]
            rows[role] = f"{title}{meaning}, rescaled to the load; first {column['written']}"
        else:
            meaning = column["meaning"].replace(" (assumed)", "" if from_arrays else " (assumed)")
            rows[role] = f"{title}{meaning}; first {column['written']} -> {column['read']}"
    scaled = ", rescaled to the load" * rescaled
    if found["service_law"]:
        rows["service"] = f"drawn from {found['service_law']}{scaled}"
    elif "service" not in rows:
        rows["service"] = f"from start to end{scaled}"
    if "arrivals" not in rows:
        rows["arrivals"] = "the end less the service"
    return rows | {
        "rows filtered out": found["filtered_rows"] or None,
        "rows skipped": found["skipped_rows"] or None,
        "rows out of order": found["reordered_rows"] or None,
    }


def _annotated(rows: dict[str, tuple[float | None, str]], unit: str) -> dict[str, Any]:
    times = {
        name: bound(name, wait, unit) if note == "proven" else time(wait, unit)
        for name, (wait, note) in rows.items()
        if wait is not None
    }
    width = max(map(len, times.values()), default=0)
    return {name: f"{text:<{width}}  {rows[name][1]}".rstrip() for name, text in times.items()}


def _percent(level: object) -> str:
    return f"{100 * float(str(level)):.10g}%"


def _share(share: float | None) -> str | None:
    return None if share is None else f"{share:.1%}" if share >= 0.01 else f"{100 * share:.2g}%"


def _losses(found: Figures) -> dict[str, str]:
    """The headings of the shares that the replay can lose."""
    causes = {"patience": ("prob_abandon", "give up"), "room": ("prob_blocked", "turned away")}
    return dict(loss for cause, loss in causes.items() if found[cause] is not None)


def patience(found: Figures, unit: str) -> dict[str, str]:
    """The rows for the figures of a `Patience`."""

    def rough(seconds: float) -> str:
        return f"{float(f'{seconds / SECONDS[unit]:.4g}'):.12g} {unit}"

    rows = {f"{_percent(q)} give up by": rough(by) for q, by in found["quantiles"].items()}
    beyond = f"; {_share(found['prob_beyond'])} would stay longer" * bool(found["prob_beyond"])
    mean, low, high = (rough(found[f"exponential_{name}"]) for name in ("mean", "low", "high"))
    return rows | {
        "known up to": f"{rough(found['longest'])}, the longest time in line{beyond}",
        "mean if exponential": f"{mean}, 95% interval {low} to {high}",
        "exponential fits": {
            True: "yes, as far as the law is known",
            False: "no, so the Kaplan-Meier estimate is used, and that mean is not",
            None: "perhaps: too few gave up to tell",
        }[found["is_exponential"]],
    }


def _leavers(found: Figures, unit: str) -> str:
    """The shares lost, and how the replay loses them."""
    rows = {}
    for source in ("observed", "replay", "independent"):
        losses = {"prob_abandon": "gave up"} if source == "observed" else _losses(found)
        shares = [
            f"{_share(share)} {heading}"
            for name, heading in losses.items()
            if (share := found[f"{source}_{name}"]) is not None
        ]
        text = ", ".join(shares)
        if source == "independent" and (error := found["independent_lost_half_width"]):
            text += f", +/- {100 * error:.1g}%"
        if shares and (in_line := found.get(f"{source}_mean_time_in_line")) is not None:
            text += f"; mean time in line {time(in_line, unit)}"
        rows["independent times" if source == "independent" else source] = text or None
    if found["patience_is_estimated"]:
        rows["replay's patience"] = "drawn from the law estimated below"
    else:
        given = found["patience"] and f"{found['patience']}, in seconds"
        rows["replay's patience"] = given or "no limit: nobody gives up"
    rows["replay's room"] = None if found["room"] is None else f"{found['room']:,} places to wait"
    if found["observed_prob_abandon"] and not found["service_law"]:
        rows["replay's services"] = "for those who gave up in the log, drawn from the others'"
    rows["bounds"] = "none, as they know nothing of customers who leave"
    return listing(
        "Customers who leave, as shares of all. The waits below are of those served", rows
    )


def _sizing(found: Figures) -> str:
    lines = ["To find the servers for a target of your own, with times in seconds:"]
    lines.append(f"  {found['size_command']}")
    if found["stationary"] is False:
        lines.append("That is for the mean rate while open. Put in the busiest period's instead.")
    return "\n".join(lines)


def _wait_rows(found: Figures, source: str) -> dict[str, tuple[float | None, str]]:
    share = f"{found[f'{source}_prob_wait']:.1%} of requests wait"
    quantiles = found[f"{source}_quantiles"].items()
    return {
        f"{source} mean": (found[f"{source}_mean_wait"], share),
        **{f"{source} {_percent(level)}": (wait, "") for level, wait in quantiles},
        f"{source} longest": (found[f"{source}_max_wait"], ""),
    }


def _observed(found: Figures, unit: str) -> str:
    known = found["observed_mean_wait"] is not None
    rows = _annotated(_wait_rows(found, "observed"), unit) if known else {}
    seen = found["observed_servers"]
    rows["observed servers"] = seen and f"{seen:,}, the most services at once"
    return listing("Wait before service, as the log has it" if known else "In the log", rows)


def _steady(found: Figures, unit: str) -> dict[str, Any]:
    def rounded(seconds: float | None, digits: int) -> float | None:
        """To the digits that are known."""
        return seconds and float(f"{seconds / SECONDS[unit]:.{digits}g}") * SECONDS[unit]

    known = found | {"exact_mean_wait": rounded(found["exact_mean_wait"], 4)}
    rows = {name: (known.get(name), note) for name, note in _STEADY.items()}
    if (half_width := found["independent_half_width"]) is not None:
        note = f"+/- {half_width / SECONDS[unit]:.1g}, for these same times, drawn independently"
        rows["simulated"] = rounded(found["independent_mean_wait"], 3), note
    return _annotated({name.removesuffix("_mean_wait"): row for name, row in rows.items()}, unit)


def _table(title: str, header: list[str], rows: list[list[Any]]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.4g}" if value < 10**4 else f"{value:.0f}"
        return "-" if value is None else f"{value:,}" if isinstance(value, int) else value

    cells = [header, *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ("  ".join(map(str.rjust, row, widths)).rstrip() for row in cells)
    return "\n  ".join([title, *lines])


def _waits(entry: Figures, levels: list[str], unit: str) -> list[float | None]:
    """The mean, the quantiles, and the response time at the last level."""
    waits = [entry["mean_wait"], *map(entry["quantiles"].get, levels)]
    waits += map(entry["response_quantiles"].get, levels[-1:])
    return [None if wait is None else wait / SECONDS[unit] for wait in waits]


def _headings(levels: list[str]) -> list[str]:
    return ["mean", *map(_percent, levels), *(f"response {_percent(q)}" for q in levels[-1:])]


def _responses(found: Figures, unit: str) -> str:
    rows = []
    for source in ("observed", "replay"):
        if (mean := found[f"{source}_mean_response"]) is not None:
            quantiles = found[f"{source}_response_quantiles"].values()
            times = mean, *quantiles, found[f"{source}_max_response"]
            rows.append([source, *(each / SECONDS[unit] for each in times)])
    header = ["", "mean", *map(_percent, found["replay_quantiles"]), "longest"]
    return _table(f"Response time in {unit}: the wait and the service", header, rows)


def _guarantees(found: Figures, unit: str) -> str:
    def row(name: str, mean: float, quantiles: Figures) -> list[Any]:
        times = (each and each / SECONDS[unit] for each in (mean, *quantiles.values()))
        return [name, *(each and float(outwards("upper", each, ".4g")) for each in times)]

    mean, longest = found["proven_upper"], found["max_service"]
    rows = [
        row("wait", mean, found["proven_quantiles"]),
        row("response", mean + found["mean_service"], found["proven_response_quantiles"]),
    ]
    limit = f", if no service exceeds {time(longest, unit)}" if longest else ""
    header = ["", "mean", *map(_percent, found["proven_quantiles"])]
    return _table(f"Proven bounds in {unit} for such traffic{limit}", header, rows)


def _neighbours(found: Figures, unit: str) -> str:
    levels = list(found["replay_quantiles"])
    losses = _losses(found)
    rows = [
        [each["servers"], each["rho"], f"{each['prob_wait']:.1%}"]
        + [_share(each[name]) for name in losses]
        + _waits(each, levels, unit)
        for each in found["neighbours"]
    ]
    header = ["servers", "load", "waiting", *losses.values(), *_headings(levels)]
    return _table(f"Replayed wait in {unit}, by the number of servers", header, rows)


def _periods(found: Figures, unit: str) -> str:
    levels, observed = list(found["replay_quantiles"]), found["observed_mean_wait"] is not None
    rows, losses, marked = [], _losses(found), found["observed_prob_abandon"] is not None
    for each in found["periods"]:
        own, short = each["observed_mean_wait"], each["duration"] < found["every"] / 2
        rows.append(
            [each[name] for name in ("label", "requests", "arrival_rate", "rho")]
            + [_share(each[name]) for name in losses]
            + _waits(each, levels, unit)
            + [own and own / SECONDS[unit]] * observed
            + [_share(each["observed_prob_abandon"])] * marked
            + [f"only {each['duration']:.4g} s" * short]
        )
    header = ["from", "requests", "per s", "load", *losses.values(), *_headings(levels)]
    header += ["observed mean"] * observed + ["gave up"] * marked
    title = f"Replayed wait in {unit}, in each period of {found['every']:g} s"
    return _table(title, [*header, ""], rows)


def _remarks(found: Figures) -> list[str]:
    upper, seen = found["proven_upper"], found["observed_servers"]
    if found["findings"]:
        return list(found["findings"])
    remarks = []
    if seen and seen != found["servers"]:
        models = "The replay says" if has_leavers(found) else "The replay and the bounds say"
        remarks.append(
            f"The log shows at most {seen:,} in service at once. {models} "
            f"what would happen with {found['servers']:,} servers."
        )
    if upper is not None and found["replay_mean_wait"] > upper + _HAIR * (
        upper + found["mean_service"]
    ):
        remarks.append(
            "The bounds are for the long run: a replay of this length can pass them by chance."
        )
    return remarks


def text(title: str, columns: dict[str, Any], found: Figures, unit: str) -> str:
    """`columns` are the rows from `reading`."""
    servers = found["servers"]
    at = (
        f" at {servers:,} servers"
        if servers > 1
        else " at one server" * bool(found["observed_servers"])
    )
    moments = {
        "arrival rate": f"{found['arrival_rate']:.7g} per s",
        "mean service": time(found["mean_service"], unit),
        "load (rho)": f"{found['rho']:.6g}" + f", at each of {servers:,} servers" * (servers > 1),
        "load while open": found["open_rho"] and f"{found['open_rho']:.3g}",
        "ca2 (gaps)": f"{found['ca2']:.7g}",
        "cs2 (service)": f"{found['cs2']:.6g}",
    }
    parts = [listing(title, columns | moments)]
    if has_leavers(found):
        parts.append(_leavers(found, unit))
    if found["observed_patience"]:
        parts += listing(PATIENCE, patience(found["observed_patience"], unit)), _sizing(found)
    if found["observed_servers"] or found["observed_mean_wait"] is not None:
        parts.append(_observed(found, unit))
    if found["independent_mean_wait"] is not None:
        heading = f"Mean wait before service{at}, for independent and stationary traffic"
        parts.append(listing(heading, _steady(found, unit)))
    if found["daley_upper"] is not None:
        parts.append(_guarantees(found, unit))
    robust = found["robust_mean_wait"], "an approximation, from the index of dispersion"
    rows = _annotated({"robust mean": robust} | _wait_rows(found, "replay"), unit)
    parts.append(listing(f"Wait before service{at}, for the traffic as it came", rows))
    parts.append(_responses(found, unit))
    if found["neighbours"]:
        parts.append(_neighbours(found, unit))
    if found["periods"]:
        parts.append(_periods(found, unit))
    if remarks := _remarks(found):
        indents = ["  - " if 0 < i < len(remarks) - 1 else "" for i in range(len(remarks))]
        parts.append(
            "\n".join(
                textwrap.fill(
                    remark, _WIDTH, initial_indent=indent, subsequent_indent=" " * len(indent)
                )
                for remark, indent in zip(remarks, indents, strict=True)
            )
        )
    return "\n\n".join(parts)
