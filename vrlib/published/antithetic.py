"""The slides' experiment with antithetic variates: 100 pairs of runs of the M/M/1 queue."""

from vrlib.published.printed import Printed, printed_table

_SOURCE = "Slides, section 11.3"

TABLE = printed_table(
    _SOURCE,
    ["independent", "antithetic"],
    {
        "variance of the pair mean": "4.84 1.94",
        "90% half-width": "0.36 0.23",
        "correlation": "-0.07 -0.52",
    },
)

REDUCTION = Printed(_SOURCE, "% variance reduction, antithetic pairs", "60")

SWAPPED_REDUCTION = Printed(_SOURCE, "% variance reduction, swapped streams", "65")
