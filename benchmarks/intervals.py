"""How often each interval covers, and warns: ``python -m benchmarks.intervals [repeats]``.

It prints the tables of docs/verification.md.
"""

import sys

from tests.oracles.studies import Study, rates
from tests.oracles.studies.skewed_and_hard import HARD, SKEWED
from tests.oracles.studies.well_behaved import STUDIES

DEFAULT_REPEATS = 4_000


def print_table(heading: str, studies: dict[str, Study], repeats: int) -> None:
    """Print a Markdown table, with a row for each study."""
    print(f"\n| {heading} | Covers | Warned | Misses with no warning |\n|---|---|---|---|")
    for title, study in studies.items():
        shares = " | ".join(f"{share:.1%}" for share in rates(study, repeats))
        print(f"| {title} | {shares} |", flush=True)


def main() -> None:
    """Print the three tables."""
    repeats = int(sys.argv[1]) if sys.argv[1:] else DEFAULT_REPEATS
    print(f"{repeats:,} repeats of each study")
    print_table("Easy: well-behaved output", STUDIES, repeats)
    print_table("Easy: mildly skewed output", SKEWED, repeats)
    print_table("Hard", HARD, repeats)


if __name__ == "__main__":
    main()
