"""What Cheng prints about the worker-assignment example. A variance per run is n × Var."""

from vrlib.published.printed import Printed


def _printed(quantity: str, text: str) -> Printed:
    return Printed("Cheng", quantity, text)


MOMENTS = {
    "E(X)": _printed("E(X), workers available", "1.95"),
    "Var(X)": _printed("Var(X)", "0.5475"),
    "E(Y)": _printed("E(Y), workers assigned", "0.98"),
    "Cov(X, Y)": _printed("Cov(X, Y)", "0.379"),
}

CONDITIONAL_MEANS = {
    1: _printed("E(Y | X = 1)", "0.4"),
    2: _printed("E(Y | X = 2)", "0.91"),
    3: _printed("E(Y | X = 3)", "1.8"),
}

CONDITIONAL_VARIANCES = {
    1: _printed("Var(Y | X = 1)", "0.24"),
    2: _printed("Var(Y | X = 2)", "0.48"),
    3: _printed("Var(Y | X = 3)", "0.16"),
}

VARIANCES = {
    method: _printed(f"variance per run, {method}", text)
    for method, text in {
        "crude": "0.5996",
        "stratified": "0.3285",
        "optimal allocation": "0.31219",
        "conditional": "0.2711",
        "control, best c": "0.3376",
        "control, c = 1": "0.3891",
        "antithetic": "0.3677",
        "difference, independent": "1.1252",
        "difference, CRN": "0.6280",
    }.items()
}

# These four are off in their last places, so half of the last digit is too strict a tolerance.
TOLERANCES = {
    "stratified": 0.0001,
    "conditional": 0.0001,
    "optimal allocation": 0.0005,
    "control, best c": 0.0005,
}

# The same four again. They have no source, so that the list of printed figures holds each once.
LAST_DIGITS = {
    method: Printed("", f"variance per run, {method}, to its last digit", VARIANCES[method].text)
    for method in TOLERANCES
}

BEST_COEFFICIENT = _printed("best control coefficient c", "0.692")
ANTITHETIC_CORRELATION = _printed("correlation of an antithetic pair", "-0.3868")
VARIANCE_TABLE_2 = _printed("Var(Y), Table 2", "0.5256")
COMMON_COVARIANCE = _printed("covariance of the two systems under CRN", "0.2486")

# The chances in the paper's description of the system, keyed by (workers available, which one).
STORY = {
    (1, 1): _printed("chance that a lone worker is assigned", "0.4"),
    (2, 1): _printed("chance that the first of two is assigned", "0.71"),
    (2, 2): _printed("chance that the second of two follows", "0.72"),
    (3, 2): _printed("chance that a second of three is assigned", "0.8"),
}

ALLOCATION = {
    1: _printed("optimal % of the runs at X = 1", "17"),
    2: _printed("optimal % of the runs at X = 2", "72"),
    3: _printed("optimal % of the runs at X = 3", "11"),
}
