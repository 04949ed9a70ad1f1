"""Law's comparison of five (s, S) inventory policies, in five replications."""

from vrlib.published.printed import Printed


def _intervals(
    source: str, level: str, rows: dict[tuple[int, int], str]
) -> dict[tuple[int, int], dict[str, Printed]]:
    """Intervals for μi − μk, keyed by (i, k). Each row is written "centre ± half-width"."""
    table = {}
    for (i, k), interval in rows.items():
        centre, half_width = interval.split(" ± ")
        table[i, k] = {
            "centre": Printed(source, f"μ{i} − μ{k}", centre),
            "half-width": Printed(source, f"μ{i} − μ{k}, {level} half-width", half_width),
        }
    return table


_EXAMPLE = "Law, Example 11.7"
EXAMPLE_11_7 = {
    "mean": Printed(_EXAMPLE, "μ1 − μ2 under CRN", "3.95"),
    "variance": Printed(_EXAMPLE, "variance of the mean difference", "0.27"),
    "low": Printed(_EXAMPLE, "90% interval for μ1 − μ2, lower end", "2.84"),
    "high": Printed(_EXAMPLE, "90% interval for μ1 − μ2, upper end", "5.06"),
    "reduction": Printed(_EXAMPLE, "% variance reduction for μ1 − μ2", "89"),
}

TABLE_11_6 = _intervals(
    "Law, Table 11.6",
    "97.5%",
    {(2, 1): "-3.95 ± 1.83", (3, 1): "1.02 ± 2.65", (4, 1): "5.94 ± 1.41", (5, 1): "19.69 ± 2.28"},
)

TABLE_11_7 = _intervals(
    "Law, Table 11.7",
    "99%",
    {
        (2, 1): "-3.95 ± 2.41",
        (3, 1): "1.02 ± 3.49",
        (4, 1): "5.94 ± 1.86",
        (5, 1): "19.69 ± 3.00",
        (3, 2): "4.97 ± 5.62",
        (4, 2): "9.89 ± 3.68",
        (5, 2): "23.64 ± 5.02",
        (4, 3): "4.92 ± 2.39",
        (5, 3): "18.67 ± 1.69",
        (5, 4): "13.75 ± 2.03",
    },
)

SIGNIFICANT = Printed("Law, Table 11.7", "significant differences, of ten", "8")

_INDEPENDENT = "Law, chapter 10, through a public copy"


def _costs(policy: int, *costs: str) -> dict[int, Printed]:
    """One policy's costs, keyed by the run."""
    return {
        run: Printed(_INDEPENDENT, f"cost of policy {policy}, run {run}", cost)
        for run, cost in enumerate(costs, start=1)
    }


INDEPENDENT_COSTS = {
    1: _costs(1, "126.97", "124.31", "126.68", "122.66", "127.23"),
    2: _costs(2, "118.21", "120.22", "122.45", "122.68", "119.40"),
}

INDEPENDENT_INTERVALS = {
    ("paired", "low"): Printed(_INDEPENDENT, "90% paired interval, lower end", "1.65"),
    ("paired", "high"): Printed(_INDEPENDENT, "90% paired interval, upper end", "8.31"),
    ("Welch", "low"): Printed(_INDEPENDENT, "90% Welch interval, lower end", "2.66"),
    ("Welch", "high"): Printed(_INDEPENDENT, "90% Welch interval, upper end", "7.30"),
    ("Welch", "df"): Printed(_INDEPENDENT, "Welch's degrees of freedom", "7.99"),
}
