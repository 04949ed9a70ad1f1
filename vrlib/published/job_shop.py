"""Law's job shop: three places for a new machine, compared in ten replications."""

from vrlib.published.printed import Printed, printed_table

TABLE_11_5 = printed_table(
    "Law, Table 11.5",
    ["independent", "CRN"],
    {
        "Var(X1 − X2)": "6.27 1.46",
        "Var(X1 − X3)": "10.40 2.35",
        "Var(X2 − X3)": "23.08 0.87",
    },
)

REDUCTION = Printed("Law, Table 11.5", "% reduction in Var(X2 − X3)", "96")
