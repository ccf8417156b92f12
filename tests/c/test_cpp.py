import re

import numpy as np
import pytest
from toolchain import ROOT, attempt, build, compiler, run

HERE = ROOT / "tests" / "c"
EXAMPLE = ROOT / "examples" / "cpp" / "cantilever.cpp"


@pytest.mark.parametrize("header, suffix, standard", [
    ("pgd.h", ".c", "c99"), ("pgd.h", ".c", "c2x"), ("pgd.h", ".cpp", "c++11"), ("pgd.hpp", ".cpp", "c++20")])
def test_headers_are_clean(prefix, tmp_path, header, suffix, standard):
    source = (tmp_path / "host").with_suffix(suffix)
    source.write_text(f"#include <{header}>\n" * 2)
    run(*compiler(source, prefix), f"-std={standard}", "-Wconversion", "-Wcast-qual", "-fsyntax-only")


def test_the_wrapper(prefix, tmp_path):
    program = build(HERE / "wrapper.cpp", tmp_path, prefix, "-fsanitize=address", packages=["eigen3"])
    run(program, ASAN_OPTIONS="detect_leaks=0:detect_stack_use_after_return=1")  # The runtime keeps a block for ever.


def test_the_released_surface_still_compiles(prefix):
    run(*compiler(HERE / "surface.cpp", prefix), "-Wconversion", "-fsyntax-only")


def test_a_jacobian_that_would_dangle_does_not_compile(prefix, tmp_path):
    source = tmp_path / "host.cpp"
    source.write_text("#include <pgd.hpp>\n"
                      "pgd::Constraints<double> constraints = [](auto, auto) { return std::vector<double>(2); };\n")
    assert "would dangle" in attempt(*compiler(source, prefix), "-fsyntax-only").stderr


def test_the_cpp_example_by_pkg_config(prefix, tmp_path):
    output = run(build(EXAMPLE, tmp_path, prefix, packages=["eigen3"]), "8", "40")
    compliance, volume = np.array(re.findall(r"compliance (\S+)  volume (\S+)", output), float).T
    assert compliance[-1] < 0.3 * compliance[0] and volume.max() <= 0.4 + 1e-8


def test_the_cpp_example_by_cmake(prefix, tmp_path):
    run("cmake", "-S", EXAMPLE.parent, "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path)
    compliance = float(re.search(r"compliance (\S+)", run(tmp_path / "cantilever", "64", "1"))[1])
    # The solid beam on 128 by 64 elements has a compliance of 40.055235.
    assert compliance * (1e-6 + (1 - 1e-6) * 0.4**3) == pytest.approx(40.055235, rel=1e-7)
