"""The generated kernels under other people's tools, and a C host."""

import subprocess
from pathlib import Path

import pytest

import devices
from pgdnative import _library


@pytest.fixture(scope="module")
def c_host(compile_c, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lib")
    (folder / "libpgdnative.so.1").symlink_to(Path(_library.find()))
    return compile_c("opencl_host.c", "opencl_host", "-O2", f"-I{devices.ROOT}/include", folder / "libpgdnative.so.1",
                     f"-Wl,-rpath,{folder}", "-lOpenCL", "-lm")


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done


def test_a_c_host_optimizes_a_heat_sink_in_its_own_buffers(c_host):
    share_of_first_objective, difference = map(float, run(c_host, "60").stdout.split())
    assert share_of_first_objective < 0.5 and difference < 1e-9


def test_oclgrind_finds_no_race_and_no_access_out_of_bounds(c_host):
    """The self-check runs every kernel, and the host adds its own buffers."""
    done = run("oclgrind", "--data-races", "--uniform-writes", "--inst-counts", "--num-threads", "1", c_host, "1")
    assert done.stderr == ""
    kernels = [line.split()[2].partition("(")[0] for line in devices.PTX.read_text().splitlines() if ".entry" in line]
    assert kernels and all(f"kernel '{kernel}'" in done.stdout for kernel in kernels)


@pytest.mark.parametrize("architecture", ["sm_75", "sm_90"])
def test_the_ptx_assembles_without_spilling(architecture, tmp_path):
    run(devices.ROOT / "build/ptxas.sh", "--warn-on-spills", "--warning-as-error", "--gpu-name", architecture,
        devices.PTX, "--output-file", tmp_path / "kernels.cubin")
    assert (tmp_path / "kernels.cubin").read_bytes().startswith(b"\x7fELF")
