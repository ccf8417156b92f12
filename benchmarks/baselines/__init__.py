"""The methods we compare with. Each stepping method has `update(x, f, df, g, dg)`, which returns the next design."""

from .mma import MMA
from .oc import OC

__all__ = ["MMA", "OC"]
