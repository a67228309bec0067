from settlement.arrays import Flags, Floats, Integers, Table

__all__ = ["Flags", "Floats", "Integers", "Table"]
