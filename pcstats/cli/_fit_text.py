"""A fit's report, for a terminal."""

import textwrap
from typing import Any

from pcstats.cli._main import printable
from pcstats.cli._output import number, table

_TITLES = {
    "loglogistic": "Log-logistic",
    "burr": "Burr XII",
    "threshold_weibull": "Threshold Weibull",
}


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), 80, subsequent_indent="  ")


def describe(report: dict[str, Any]) -> str:
    if "error" in report:
        return _wrapped(report["error"])
    title = _TITLES.get(report["model"], report["model"].replace("_", " ").capitalize())
    rows = [*report["parameters"].items(), *((f"B{100 * b['p']:g}", b) for b in report["b_lives"])]
    level, test = f"{100 * report['level']:g}%", report["goodness_of_fit"]
    lines = [
        f"{title} fit to {report['units']} units: {report['failed'] + report['missed']} failed, "
        f"{report['removed']} withdrawn. Log-likelihood {report['log_likelihood']:.4f}.",
        "",
        table(
            ["", "estimate", f"{level} lower", f"{level} upper", "method"],
            [[name, r["estimate"], r["lower"], r["upper"], r["method"]] for name, r in rows],
        ),
        "",
    ]
    if "at" in report:
        where = ", ".join(
            f"{name} = {number(float(value))}" for name, value in report["at"].items()
        )
        lines.append(_wrapped(f"B-lives are at {where}. Set this with --at."))
    result = f" (spacings test, p = {test['pvalue']:.2g})" if test["test"] else ""
    lines.append(_wrapped(f"Goodness of fit{result}: {test['verdict']}"))
    if "comparison" in report:
        fields = ["model", "log_likelihood", "aicc", "bic", "pvalue", "b10"]
        fitted = [
            [row[field] for field in fields]
            for row in report["comparison"]
            if row["aicc"] is not None
        ]
        lines += ["", table(["model", "log-likelihood", "AICc", "BIC", "p-value", "B10"], fitted)]
        lines += [
            _wrapped(f"{row['model']}: {row['note']}")
            for row in report["comparison"]
            if row["aicc"] is None
        ]
    return "\n".join(lines)
