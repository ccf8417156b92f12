"""Finding the right build of the library, and refusing a wrong one."""

import platform
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import pgdnative as pgd
from pgdnative import _library
from support import python

ROOT = Path(__file__).parents[2]
SOLVE = """
import pgdnative as pgd
try:
    print(pgd.project([1, 1], [1, 1], 1).x.round(9), pgd._library.load()._name)
except ImportError as error:
    print(error)
"""


def test_the_library_has_the_projects_version():
    assert pgd.__version__ == ElementTree.parse(ROOT / "Directory.Build.props").findtext(".//Version")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 has two builds")
@pytest.mark.parametrize("processor, flavour", [("Nehalem", "baseline"), ("Haswell,-bmi2", "baseline"),
                                                ("Haswell,-abm", "baseline"), ("Haswell", "x86-64-v3")])
def test_the_build_suits_the_processor(processor, flavour):
    printed = python(SOLVE, launcher=["qemu-x86_64", "-cpu", processor], OPENBLAS_CORETYPE="Nehalem",
                     PGDNATIVE_LIBRARY="")
    assert printed.startswith("[0.5 0.5]") and Path(printed[10:]).parent.name == flavour


def test_the_checkout_finds_the_build_output():
    printed = python(SOLVE, PYTHONPATH=str(ROOT / "bindings/python"), PGDNATIVE_LIBRARY="")
    assert printed.startswith(f"[0.5 0.5] {ROOT.resolve() / 'artifacts/native'}")


def test_the_environment_overrides_the_search(tmp_path):
    (tmp_path / "mine.so").symlink_to(_library.find())
    assert python(SOLVE, PGDNATIVE_LIBRARY=str(tmp_path / "mine.so")) == f"[0.5 0.5] {tmp_path / 'mine.so'}"
    assert "cannot use /missing.so" in python(SOLVE, PGDNATIVE_LIBRARY="/missing.so")


@pytest.mark.parametrize("source, text", [("int pgd_abi(void) { return 99; }", "has ABI 99, but this package needs"),
                                          ("int other(void) { return 0; }", "undefined symbol: pgd_abi")])
def test_another_library_is_refused(source, text, tmp_path):
    subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", tmp_path / "other.so"], input=source, text=True,
                   check=True)
    assert text in python(SOLVE, PGDNATIVE_LIBRARY=str(tmp_path / "other.so"))


def test_only_numpy_is_needed():
    blocked = "sys.modules.update(dict.fromkeys(['scipy', 'matplotlib', 'tqdm', 'mpi4py']))\n"
    solve = "import pgdnative, support; print(pgdnative.optimize(support.bowl, [0, 0], support.budget).status)"
    assert python(blocked + solve) == "converged"
