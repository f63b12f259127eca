"""Compressible flow through nozzles and orifices."""

from reduction.flow import handout
from reduction.flow.gases import AIR, GASES, Gas, find_gas

__all__ = ["AIR", "GASES", "Gas", "find_gas", "handout"]
