"""The commands and their options. Nothing here may import a heavy dependency."""

import argparse
from typing import Any

_FIT_EXAMPLES = """\
examples:
  pcstats fit examples/insulating_fluid.csv
  pcstats fit test.csv --b-life 1 10 --level 0.9 --side lower
  pcstats fit test.csv --shape 2 --json
"""
_PLAN_EXAMPLES = """\
examples:
  pcstats plan 20 8 --shape 2 --scale 1000
  pcstats plan 20 8 --shape 2 --scale 1000 --criterion quantile --b-life 10 --max-time 900
  pcstats plan 30 10 --family lognormal --sigma 0.5 --scale 1000 --json
"""


def add_commands(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _add_fit(commands)
    _add_plan(commands)


def _add_fit(commands: Any) -> None:
    fit = commands.add_parser(
        "fit",
        help="fit a life test and bound its B-lives",
        description="Fit a Weibull law to a life test, with exact intervals where they exist.",
        epilog=_FIT_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    fit.add_argument("file", metavar="FILE", help="a CSV file with the columns time and removed")
    fit.add_argument("--shape", type=float, help="hold the Weibull shape at this value")
    fit.add_argument(
        "--b-life",
        type=float,
        nargs="+",
        default=[1, 10, 50],
        metavar="PERCENT",
        help="percentages failed to give the life for (default: 1 10 50)",
    )
    fit.add_argument("--level", type=float, default=0.95, help="confidence (default: 0.95)")
    fit.add_argument("--side", choices=["both", "lower", "upper"], default="both")
    fit.add_argument(
        "--method", choices=["auto", "exact", "profile", "wald", "bootstrap"], default="auto"
    )
    fit.add_argument("--seed", type=int, default=0, help="for simulations (default: 0)")
    fit.add_argument("--json", action="store_true", help="print JSON instead of a table")


def _add_plan(commands: Any) -> None:
    plan = commands.add_parser(
        "plan",
        help="find the best removal scheme for a test",
        description="Print the best removal scheme beside plain Type-II censoring.",
        epilog=_PLAN_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    plan.add_argument("n", type=int, metavar="N", help="units on test")
    plan.add_argument("m", type=int, metavar="M", help="failures to observe")
    plan.add_argument(
        "--family", choices=["weibull", "lognormal", "loglogistic"], default="weibull"
    )
    plan.add_argument("--shape", type=float, help="a guess at the Weibull or log-logistic shape")
    plan.add_argument("--sigma", type=float, help="a guess at the lognormal sigma")
    plan.add_argument("--scale", type=float, default=1.0, help="a guess at the scale (default: 1)")
    plan.add_argument(
        "--criterion", choices=["determinant", "trace", "shape", "quantile"], default="determinant"
    )
    plan.add_argument(
        "--b-life",
        type=float,
        default=10,
        metavar="PERCENT",
        help="the life of interest (default: 10)",
    )
    plan.add_argument("--max-time", type=float, help="a limit on the mean duration")
    plan.add_argument("--json", action="store_true", help="print JSON instead of a table")
