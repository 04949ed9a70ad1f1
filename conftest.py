"""What the notebooks and the docstring examples need, outside tests/."""

import numpy as np
import pytest
from scipy import stats

import vrlib
from tools.lessons.kernels import use_private_sockets

use_private_sockets()


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace):
    doctest_namespace.update(np=np, stats=stats, vr=vrlib)
