"""The parser, and the options that subcommands share."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from .._lib import checks, doubts

if TYPE_CHECKING:
    Commands: TypeAlias = argparse._SubParsersAction["Parser"]


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **options)
        # Read -1e-3 and -inf as numbers, so that the library says what is wrong with them.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"extremal: error: {checks.printable(message)} (see {self.prog} --help)\n")


class Number(float):
    """A float that remembers its spelling, for work past a float's precision."""

    text: str


def number(text: str) -> Number:
    try:
        exact = checks.fraction(text) if "/" in text else text
        value = Number(exact)
    except (ValueError, ZeroDivisionError, OverflowError):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number such as 0.8, 1e-3 or 2/3"
        ) from None
    value.text = str(exact)
    return value


def count(text: str) -> int:
    try:
        value = float(text)
        if value.is_integer():
            return int(value)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number such as 5000 or 1e6")


def given(arguments: argparse.Namespace, *names: str) -> list[str]:
    """The flags that were given, of those with these names."""
    return [doubts.flag(name) for name in names if getattr(arguments, name, None) is not None]


def add_choice(parser: Parser, flag: str, allowed: Sequence[str], **options: Any) -> None:
    """A flag that names a method or a bound, with either - or _ between its words."""
    spellings = {option.replace("_", "-"): option for option in allowed}

    def spelled(text: str) -> str:
        return spellings.get(text.replace("_", "-"), text)

    parser.add_argument(flag, type=spelled, choices=allowed, **options)


def add_command(
    commands: Commands,
    name: str,
    summary: str,
    example: str,
    run: Callable[[argparse.Namespace], None],
) -> Parser:
    parser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"Example: extremal {name} {example}",
    )
    parser.set_defaults(run=run)
    return parser


def add_load(parser: argparse._ActionsContainer, *, required: bool = True) -> None:
    parser.add_argument(
        "--rho", type=number, required=required, metavar="R", help="the load, 0 <= R < 1"
    )


def add_variability(parser: Parser, *, cs2_required: bool = True) -> None:
    meaning = "squared coefficient of variation (variance / mean^2) of"
    parser.add_argument(
        "--ca2", type=number, required=True, metavar="A", help=f"{meaning} interarrival times"
    )
    parser.add_argument(
        "--cs2",
        type=number,
        required=cs2_required,
        default="0",
        metavar="S",
        help=f"{meaning} service times" + ("" if cs2_required else " (default: 0)"),
    )


def add_arrival_rate(parser: Parser) -> None:
    parser.add_argument(
        "--arrival-rate",
        type=number,
        metavar="L",
        help="arrivals per unit of time; waits are in that unit (default: 1)",
    )


def add_output(parser: Parser, formats: Sequence[str], *, plot: str = "") -> None:
    parser.add_argument(
        "--format", choices=formats, help="default: by the output file's ending, or else text"
    )
    if plot:
        parser.add_argument("--plot", metavar="FILE", help=f"draw {plot} (.png, .svg or .pdf)")
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, not to the terminal")
    parser.set_defaults(formats=formats, plot=None)


def add_quantiles(parser: Parser, default: str = "") -> None:
    parser.add_argument(
        "--quantile",
        type=number,
        nargs="+",
        action="extend",
        default=[],
        metavar="Q",
        help="give the wait, and the response time, that this share of customers stay within"
        + (f" (default: {default})" if default else ""),
    )


def add_within(parser: Parser) -> None:
    parser.add_argument(
        "--within",
        type=number,
        nargs="+",
        action="extend",
        default=[],
        metavar="T",
        help="give the shares of customers whose wait, and whose response time, is at most this",
    )


def within(arguments: argparse.Namespace) -> list[float]:
    return [checks.scalar("--within", time, checks.NON_NEGATIVE) for time in arguments.within]


def quantiles(arguments: argparse.Namespace) -> list[float]:
    return [checks.scalar("--quantile", level, checks.CHANCE) for level in arguments.quantile]


def add_seed(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--seed", type=int, metavar="N", help="makes the result repeatable")


def add_simulation(parser: Parser) -> None:
    group = parser.add_argument_group("simulation")
    group.add_argument(
        "--customers", type=count, metavar="N", help="per replication (default: set by the load)"
    )
    group.add_argument(
        "--replications", type=count, metavar="R", help="independent runs (default: 64)"
    )
    group.add_argument(
        "--warmup",
        type=count,
        metavar="N",
        help="customers left out at the start of each replication (default: set by the load)",
    )
    group.add_argument(
        "--rtol", type=number, metavar="X", help="run until the relative half-width is at most X"
    )
    group.add_argument(
        "--confidence", type=number, metavar="C", help="the level of the intervals (default: 0.95)"
    )
    add_seed(group)
    group.add_argument("--workers", type=count, metavar="K", help="threads (default: 1)")
    group.add_argument("--progress", action="store_true", default=None, help="show a progress bar")


def seed(arguments: argparse.Namespace) -> int | None:
    return None if arguments.seed is None else checks.integer("seed", arguments.seed, 0, 2**128)


def simulation_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those that were given."""
    names = "customers", "replications", "warmup", "rtol", "confidence", "workers", "progress"
    options = {name: getattr(arguments, name) for name in names} | {"rng": seed(arguments)}
    return {name: value for name, value in options.items() if value is not None}
