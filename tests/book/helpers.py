"""What the tests of the lessons and of the site share."""

import yaml

from tools.lessons.notebooks import ROOT

_CONFIG = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
CORE = _CONFIG["sphinx"]["config"]["core_path"]
# The lesson on the two banks, which has one of nearly everything that a lesson can hold.
BANKS = ROOT / "notebooks" / "11_2_1_rationale.ipynb"
