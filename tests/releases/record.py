"""Store a release's sample of results, for every later release to be tested against.

    python -m tests.releases.record tests/releases/samples/VERSION

Run it on the commit that is released, and commit the folder. Use the oldest dependencies that
pyproject.toml allows: pandas opens the pickles of its earlier versions, but not of its later ones.

It writes ``results.pickle``, which maps the name of each program in programs.py to its pickled
result, and ``results.json``, which says in plain JSON what each result held.

For an earlier release, put its vrlib ahead of this checkout on PYTHONPATH, start Python with -P,
and add --skip-failures to leave out the programs that it could not yet run.
"""

import argparse
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import vrlib as vr
from tests.releases.description import describe
from tests.releases.programs import PROGRAMS

PROTOCOL = 5


def run(name):
    """A program's result. The studies are small, so some of them rightly warn."""
    with warnings.catch_warnings(action="ignore", category=vr.SuspectResultWarning):
        return PROGRAMS[name]()


def run_all(skip_failures):
    results = {}
    for name in PROGRAMS:
        try:
            results[name] = run(name)
        except Exception as error:
            if not skip_failures:
                raise
            print(f"left out {name!r}: {error!r}")
    return results


def as_json(results):
    """The versions in use and each result's description, one to a line."""
    versions = json.dumps({"numpy": np.__version__, "pandas": pd.__version__})
    lines = [f"{json.dumps(name)}: {json.dumps(describe(each))}" for name, each in results.items()]
    described = ",\n".join(lines)
    return f'{{"versions": {versions}, "results": {{\n{described}\n}}}}\n'


def main(arguments):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--skip-failures", action="store_true")
    options = parser.parse_args(arguments)
    if options.folder.exists():
        parser.error(f"{options.folder} exists, and a release's sample is never rewritten")

    results = run_all(options.skip_failures)
    # Each is pickled by itself, so that one that fails to open does not hide the rest.
    pickles = {name: pickle.dumps(each, PROTOCOL) for name, each in results.items()}
    text = as_json(results)
    options.folder.mkdir(parents=True)
    (options.folder / "results.pickle").write_bytes(pickle.dumps(pickles, PROTOCOL))
    (options.folder / "results.json").write_text(text, "utf-8")
    print(f"stored {len(results)} results of {vr.__path__[0]}, with pandas {pd.__version__}")


if __name__ == "__main__":
    main(sys.argv[1:])
