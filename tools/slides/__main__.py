"""Try the decks quickly, on the outputs stored in the lessons: python -m tools.slides [sources]."""

import sys
from pathlib import Path

from tools.lessons.notebooks import ROOT
from tools.slides import DECKS, write_decks

if __name__ == "__main__":
    folder = ROOT / "_build" / "slides"
    try:
        write_decks([Path(name) for name in sys.argv[1:]] or DECKS, folder)
    except (ValueError, OSError) as error:
        sys.exit(str(error))
    print(f"The decks are in {folder}")
