"""The package's ctypes declarations, in the notation of Declarations.cs."""

import ctypes

from pgdnative import _abi

SIMPLE = {ctypes.c_int32: "i32", ctypes.c_int64: "i64", ctypes.c_double: "f64", ctypes.c_float: "f32",
          ctypes.c_char_p: "u8*", ctypes.c_void_p: "void*"}


def function(result, *parameters):
    return f"{name_of(result)}({','.join(map(name_of, parameters))})"


def name_of(kind):
    if kind in SIMPLE:
        return SIMPLE[kind]
    if issubclass(kind, ctypes.Structure):
        return kind.__name__
    return function(kind._restype_, *kind._argtypes_) if hasattr(kind, "_restype_") else name_of(kind._type_) + "*"


def declaration(value):
    if isinstance(value, int):
        return value
    if issubclass(value, ctypes.Structure):
        fields = (f"{name} {name_of(kind)} at {getattr(value, name).offset}" for name, kind in value._fields_)
        return f"{ctypes.sizeof(value)} bytes: {', '.join(fields)}"
    return name_of(value)


def describe():
    lines = [f"{name} {function(*types)}" for name, types in _abi.PROTOTYPES.items()]
    lines += [f"{name} {declaration(value)}" for name, value in vars(_abi).items()
              if name.lower().startswith("pgd_") and name != "PGD_ABI"]  # A macro; the loader checks it.
    return "\n".join(lines)
