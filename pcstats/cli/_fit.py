"""`pcstats fit`."""

import argparse
import warnings
from typing import Any

from pcstats._errors import CellError
from pcstats.cli._output import table, to_json
from pcstats.data._forms import FIELDS
from pcstats.data._read import read_csv
from pcstats.data._validate import as_sample
from pcstats.estimators._location_scale import WeibullPC


def run(arguments: argparse.Namespace) -> str:
    for percent in arguments.b_life:
        if not 0 < percent < 100:
            raise ValueError(f"--b-life takes percentages between 0 and 100, not {percent:g}.")
    frame = read_csv(arguments.file)
    unused = [repr(name) for name in frame.columns if name not in FIELDS]
    if unused:
        warnings.warn(f"the fit does not use the columns {', '.join(unused)}.", stacklevel=1)
    try:
        model = WeibullPC(shape=arguments.shape).fit(frame)
    except CellError as error:
        raise ValueError(f"Column {error.column!r}, line {error.label}: {error.problem}") from None
    sample = as_sample(frame)
    options = {name: getattr(arguments, name) for name in ("level", "side", "method")}
    options["random_state"] = arguments.seed
    lives = model.quantile([percent / 100 for percent in arguments.b_life], **options)
    report = {
        "model": "weibull",
        "units": int(sample.n_units),
        "failed": int(sample.n_failed),
        "removed": int(sample.n_removed),
        "missed": int(sample.n_missed),
        "level": arguments.level,
        "side": arguments.side,
        "log_likelihood": model.log_likelihood_,
        "parameters": model.summary(**options).to_dict("index"),
        "b_lives": lives.reset_index().to_dict("records"),
    }
    return to_json(report) if arguments.json else _text(report)


def _text(report: dict[str, Any]) -> str:
    rows = [*report["parameters"].items(), *((f"B{100 * b['p']:g}", b) for b in report["b_lives"])]
    level = f"{100 * report['level']:g}%"
    return "\n".join(
        [
            f"Weibull fit to {report['units']} units: {report['failed'] + report['missed']} "
            f"failed, {report['removed']} withdrawn. "
            f"Log-likelihood {report['log_likelihood']:.4f}.",
            "",
            table(
                ["", "estimate", f"{level} lower", f"{level} upper", "method"],
                [[name, r["estimate"], r["lower"], r["upper"], r["method"]] for name, r in rows],
            ),
        ]
    )
