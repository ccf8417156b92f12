import os
import subprocess
import sys

import pytest

import devices
import ptx_to_c

sys.path.append(str(devices.ROOT / "tests/python"))
# PoCL's threads only spin on problems this small.
os.environ.setdefault("POCL_MAX_PTHREAD_COUNT", "1")


@pytest.fixture(scope="session")
def compile_c(tmp_path_factory):
    def build(source, output, *flags):
        path = tmp_path_factory.mktemp("c") / output
        subprocess.run(["cc", "-std=c99", "-Wall", "-Wextra", "-Werror", devices.HERE / source, "-o", path, *flags],
                       check=True)
        return path
    return build


@pytest.fixture(scope="session")
def cuda(compile_c, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ptx")
    (folder / "kernels.inc").write_text(ptx_to_c.translate(devices.PTX.read_text()))
    return devices.Cuda(compile_c("emulated_cuda.c", "libcuda.so.1", "-shared", "-fPIC", "-Wl,-soname,libcuda.so.1",
                                  "-Wno-unused-label", f"-I{folder}", "-lm"))


@pytest.fixture(scope="session")
def opencl():
    return devices.OpenCl()


@pytest.fixture(params=["opencl", "cuda"])
def device(request):
    return request.getfixturevalue(request.param)
