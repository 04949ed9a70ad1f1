"""Law's communications network. The chapter does not define the network itself."""

from vrlib.published.printed import Printed

_SOURCE = "Law, Example 11.9"

RUN_LENGTH = Printed(_SOURCE, "length of a run (s)", "65")
WARMUP = Printed(_SOURCE, "length of the warm-up (s)", "5")
LOW = Printed(_SOURCE, "90% interval from 5 pairs, lower end (ms)", "0.05")
HIGH = Printed(_SOURCE, "90% interval from 5 pairs, upper end (ms)", "0.12")
REDUCTION = Printed(_SOURCE, "variance reduction from partial CRN (%)", "97")
CORRELATION = Printed(_SOURCE, "correlation under partial CRN", "0.94")
