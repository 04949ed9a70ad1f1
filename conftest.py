"""The names that every docstring example may assume."""

import numpy as np
import pytest
from scipy import stats

import vrlib


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace):
    doctest_namespace.update(np=np, stats=stats, vr=vrlib)
