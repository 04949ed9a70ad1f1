"""The slides' control variates on the M/M/1 queue: 100 studies of 10 replications each."""

from vrlib.published.printed import Printed

_SOURCE = "Slides, section 11.4"

VARIANCES = {
    "none": Printed(_SOURCE, "variance of the estimate, no control", "0.99"),
    "service": Printed(_SOURCE, "variance of the estimate, service control", "0.66"),
    "interarrival": Printed(_SOURCE, "variance of the estimate, interarrival control", "0.89"),
    "difference": Printed(_SOURCE, "variance of the estimate, difference control", "0.56"),
}

REDUCTIONS = {
    "service": Printed(_SOURCE, "% variance reduction, service control", "33"),
    "interarrival": Printed(_SOURCE, "% variance reduction, interarrival control", "10"),
    "difference": Printed(_SOURCE, "% variance reduction, difference control", "43"),
}
