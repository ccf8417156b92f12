"""Arrays on the two devices that the tests have: OpenCL's through PyOpenCL, and the emulated CUDA driver's."""

import contextlib
import ctypes
from ctypes import byref, c_size_t, c_void_p
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyopencl
import pyopencl.array
from scipy import sparse

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PTX = ROOT / "artifacts/kernels/kernels.ptx"


class Device:
    def put(self, value):
        """An array, a list of rows or a CSR matrix on the device, with the same strides."""
        if sparse.issparse(value):
            parts = {part: self.put(getattr(value, part)) for part in ("data", "indices", "indptr")}
            return SimpleNamespace(format="csr", shape=value.shape, **parts)
        if not isinstance(value, np.ndarray):
            return value if value is None else [self.put(row) for row in value]
        low, high = byte_bounds(value) if value.size else (value.ctypes.data,) * 2
        # An element comes first, so that no array starts its buffer.
        memory = np.frombuffer(b"\xff" * value.itemsize + ctypes.string_at(low, high - low), np.uint8)
        return self.wrap(memory, value.itemsize + value.ctypes.data - low, value)


def byte_bounds(array):
    reaches = [stride * (length - 1) for stride, length in zip(array.strides, array.shape)]
    first = array.ctypes.data
    return first + sum(min(reach, 0) for reach in reaches), first + sum(max(r, 0) for r in reaches) + array.itemsize


class OpenCl(Device):
    name = "opencl"

    def __init__(self):
        self.queue = pyopencl.CommandQueue(pyopencl.Context(pyopencl.get_platforms()[0].get_devices()[:1]))

    def wrap(self, memory, offset, like):
        buffer = pyopencl.array.to_device(self.queue, memory).data
        return pyopencl.array.Array(self.queue, like.shape, like.dtype, data=buffer, offset=offset,
                                    strides=like.strides)


class Cuda(Device):
    name = "cuda"

    def __init__(self, path, ordinal=0):
        # Once it is loaded, the library finds it by its soname.
        self.path, self.driver, self.context = path, ctypes.CDLL(str(path)), c_void_p()
        self.driver.cuDevicePrimaryCtxRetain(byref(self.context), ordinal)

    def variable(self, name):
        return ctypes.c_int64.in_dll(self.driver, f"emulated_{name}")

    @contextlib.contextmanager
    def setting(self, name, value):
        variable = self.variable(name)
        before, variable.value = variable.value, value
        try:
            yield
        finally:
            variable.value = before

    def call(self, name, *arguments):
        self.driver.cuCtxPushCurrent_v2(self.context)
        code = getattr(self.driver, name)(*arguments)
        self.driver.cuCtxPopCurrent_v2(byref(c_void_p()))
        assert code == 0, name

    def wrap(self, memory, offset, like):
        return CudaArray(self, memory, offset, like)


class CudaArray:
    """As much of a CuPy array as the package uses."""

    def __init__(self, device, memory, offset, like):
        self.device, self.base, self.shape, self.dtype = device, c_void_p(), like.shape, like.dtype
        device.call("cuMemAlloc_v2", byref(self.base), c_size_t(memory.size))
        device.call("cuMemcpyHtoDAsync_v2", self.base, c_void_p(memory.ctypes.data), c_size_t(memory.size), None)
        self.pointer = self.base.value + offset
        self.__cuda_array_interface__ = {
            "version": 3, "shape": like.shape, "typestr": like.dtype.str, "stream": 1,
            "data": (self.pointer if like.size else 0, False),
            "strides": None if like.flags.c_contiguous else like.strides}

    def __del__(self):
        self.device.call("cuMemFree_v2", self.base)

    def get(self):
        result = np.empty(self.shape, self.dtype)
        if result.size:
            self.device.call("cuMemcpyDtoHAsync_v2", c_void_p(result.ctypes.data), c_void_p(self.pointer),
                             c_size_t(result.nbytes), None)
        return result

    def copy(self):
        return self.device.put(self.get())

    def write_later(self, values, stream):
        self.device.driver.emulated_write_later(c_void_p(self.pointer), c_void_p(values.ctypes.data),
                                                c_size_t(values.nbytes), c_void_p(stream))
