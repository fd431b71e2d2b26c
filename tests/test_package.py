"""The package's layers, names and docstrings."""

import ast
import doctest
import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import pytest

import pcstats as pc

PACKAGE = Path(pc.__file__).parent
LAYERS = "_kernels data families plans theory estimators validation planning plot cli".split()
MODULES = [info.name for info in pkgutil.walk_packages([str(PACKAGE)], "pcstats.")]


def test_imports_point_up_the_layers():
    seen = 0
    for path in PACKAGE.glob("*/*.py"):
        for name in re.findall(r"(?:from|import) pcstats\.(\w+)", path.read_text()):
            if name in LAYERS:
                seen += 1
                assert LAYERS.index(name) <= LAYERS.index(path.parent.name), (path, name)
    assert seen > 50


def test_type_checkers_see_every_lazy_name():
    tree = ast.parse((PACKAGE / "__init__.py").read_text())
    declared = {node.name for node in ast.walk(tree) if isinstance(node, ast.alias)}
    assert set(pc.__all__) <= declared & set(dir(pc))


def test_every_kernel_has_a_stub():
    kernels = PACKAGE / "_kernels"
    assert {path.stem for path in kernels.glob("*.pyx")} == {p.stem for p in kernels.glob("*.pyi")}


@pytest.mark.parametrize("name", [*pc.__all__, "plot"])
def test_public_names_have_an_example(name):
    value = getattr(pc, name)
    members = (
        [getattr(value, each) for each in value.__all__] if inspect.ismodule(value) else [value]
    )
    assert all(">>> " in member.__doc__ for member in members)


@pytest.mark.parametrize("name", [name for name in MODULES if "_kernels" not in name])
def test_docstring_examples(name):
    result = doctest.testmod(import_module(name), optionflags=doctest.NORMALIZE_WHITESPACE)
    assert result.failed == 0
