"""A table that vrlib 0.1 pickled looks for its class here."""

from vrlib.automatic.table import Report as PilotTable

__all__ = ["PilotTable"]
