"""Whether the x86-64-v3 build is safe here: on any other processor it aborts the process.

/proc/cpuinfo is no guide. Emulators show the host's, and some virtual machines leave out what the processor has.
"""

from __future__ import annotations

import ctypes
import sys

import numpy  # noqa: F401  (its extension module is looked up in sys.modules)

#: glibc's number for a CPUID leaf, a register (0 is EAX), and the bits that must be set in it.
_REQUIRED = (
    (0, 2, (0, 9, 12, 19, 20, 22, 23, 28, 29)),  # SSE3, SSSE3, FMA, SSE4.1, SSE4.2, MOVBE, POPCNT, AVX, F16C
    (1, 1, (3, 5, 8)),  # BMI1, AVX2, BMI2
    (2, 2, (5,)),  # LZCNT
)


def runs_v3() -> bool:
    leaf = getattr(ctypes.CDLL(None), "__x86_get_cpuid_feature_leaf", None) if sys.platform == "linux" else None
    if leaf is not None:  # <sys/platform/x86.h>: four registers as CPUID gave them, then the same as they can be used.
        leaf.restype = ctypes.POINTER(ctypes.c_uint32)
        return all(leaf(index)[4 + register] >> bit & 1 for index, register, bits in _REQUIRED for bit in bits)
    core = sys.modules.get("numpy._core._multiarray_umath") or sys.modules.get("numpy.core._multiarray_umath")
    features = getattr(core, "__cpu_features__", {})
    return bool(features.get("X86_V3", features.get("AVX2") and features.get("FMA3")))
