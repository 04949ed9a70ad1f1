"""Law's examples of two queues that share a single stream."""

from vrlib.published.printed import Printed, printed_table

_SLIDES = "Slides, section 11.2"

SECOND_SEED = Printed(
    "Law's generator, from public copies of his code", "seed of stream 2", "281629770"
)

UNIFORMS = {
    k: Printed(_SLIDES, f"uniform {k} of stream 1", text)
    for k, text in {
        1: "0.401",
        2: "0.614",
        3: "0.434",
        4: "0.383",
        5: "0.506",
        197: "0.574",
        198: "0.859",
        199: "0.096",
        200: "0.154",
        201: "0.326",
        219: "0.656",
    }.items()
}

DRAWS = {
    "M/M/1": Printed(_SLIDES, "uniforms used by M/M/1 on one stream", "219"),
    "M/M/2": Printed(_SLIDES, "uniforms used by M/M/2 on one stream", "201"),
}
# The slides say "about half". The count is this book's own, so it has no source.
SAME_USE = Printed("", "uniforms with the same use in M/M/1 and M/M/2", "102")

# A is an interarrival time and S a service time.
FIRST_USES = {"M/M/1": "AASASASAAASAASSASSSA", "M/M/2": "AASASASASASAAAASSSAA"}
TABLES_11_1_AND_11_2 = {"M/M/1": "A1 A2 S1 A3 A4", "M/M/2": "A1 A2 S1 A3 S2"}

TABLE_11_4 = printed_table(
    "Law, Table 11.4",
    ["Code 1", "Code 2", "Code 3"],
    {
        "Var(Z)": "0.07 16.80 12.00",
        "90% half-width": "0.04 0.67 0.57",
        "P(X1 < X2)": "0.07 0.43 0.42",
        "correlation": "0.997 0.02 -0.03",
    },
)
SLIDES_CORRELATIONS = {
    "Code 2": Printed(_SLIDES, "correlation, Code 2, to three decimals", "0.018"),
    "Code 3": Printed(_SLIDES, "correlation, Code 3, to three decimals", "-0.028"),
}
