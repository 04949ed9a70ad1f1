"""Count false alarms by running every lesson on other seeds.

python -m tools.lessons.seeds [count]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

from tools.lessons.notebooks import LESSONS, read
from tools.lessons.variations import outputs

FIRST_SEED = 1001
DEFAULT_COUNT = 20


def alarm(run: tuple[Path, int]) -> str:
    """What went wrong in one run of one lesson, or nothing."""
    path, seed = run
    try:
        list(outputs(read(path), {"seed": seed}))
    except Exception as error:
        first, *rest = str(error).splitlines() or [""]
        details = "".join(f"\n  {line}" for line in rest if "FAILS" in line)
        return f"{path.stem}, seed {seed}: {type(error).__name__}: {first}{details}"
    return ""


def main() -> int:
    """Print each alarm and the rate."""
    count = int(sys.argv[1]) if sys.argv[1:] else DEFAULT_COUNT
    runs = list(product(LESSONS, range(FIRST_SEED, FIRST_SEED + count)))
    alarms = 0
    with ProcessPoolExecutor() as pool:
        for message in filter(None, pool.map(alarm, runs)):
            alarms += 1
            print(message, flush=True)
    print(f"{alarms} of {len(runs)} runs raised an alarm ({len(LESSONS)} lessons, {count} seeds)")
    return 1 if alarms else 0


if __name__ == "__main__":
    sys.exit(main())
