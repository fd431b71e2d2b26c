import json
import subprocess
import sys

import pytest
from helpers import ROOT, close

from pcstats.cli._main import main

FLUID = str(ROOT / "examples" / "insulating_fluid.csv")


def test_json(capsys):
    assert main(["fit", FLUID, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [report[key] for key in ("model", "units", "failed", "removed")] == [
        "weibull",
        19,
        8,
        11,
    ]
    shape, b10 = report["parameters"]["shape"], report["b_lives"][1]
    close([shape["lower"], b10["p"], b10["lower"]], [0.39947714, 0.1, 0.07860816], 1e-7)
    assert b10["method"] == "exact"


def test_an_open_bound_is_null(capsys):
    assert (
        main(["fit", FLUID, "--json", "--side", "lower", "--level", "0.975", "--b-life", "10"]) == 0
    )
    (b10,) = json.loads(capsys.readouterr().out)["b_lives"]
    close(b10["lower"], 0.07860816, 1e-7)
    assert b10["upper"] is None


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (None, [], "No such file"),
        (b"", [], "empty"),
        (b"time,removed\n", [], "empty"),
        (b"time,removed\n1,0\n\nx,0\n", [], "'time', line 4: 'x' is not a number"),
        (b"time,removed\n1,0\n2,\n", [], "'removed', line 3"),
        (b"time,removed\n1,0\n0,0\n", [], "'time', line 3: 0 is not a positive"),
        (b"time,removed\n1,0\n2,0,7\n", [], "ine 3"),
        (b"time,status\n1,1\n2,0\n", [], "'status'"),
        (b"time,event\n1,0\n2,1\n", [], "largest time"),
        (b"time\n1\n2\n", ["--level", "95"], "write 0.95"),
        (b"time\n1\n2\n", ["--b-life", "100"], "between 0 and 100"),
    ],
)
def test_errors_are_one_line(tmp_path, capsys, content, options, message):
    path = tmp_path / "test.csv"
    if content is not None:
        path.write_bytes(content)
    assert main(["fit", str(path), *options]) == 1
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and message in err


def test_usage_errors_are_one_line_and_load_no_dependency(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "pcstats", "fit", "--side", "left"]
    result = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    lines = [line for line in result.stderr.splitlines() if not line.startswith("import time")]
    assert result.returncode == 2 and len(lines) == 1 and "--side" in lines[0]
    assert "pcstats.cli" in result.stderr and "numpy" not in result.stderr
