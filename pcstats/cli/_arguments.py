"""The commands and their options. Nothing here may import a heavy dependency."""

import argparse

_FIT_EXAMPLES = """\
examples:
  pcstats fit examples/insulating_fluid.csv
  pcstats fit test.csv --b-life 1 10 --level 0.9 --side lower
  pcstats fit test.csv --shape 2 --json
"""


def add_commands(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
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
