import pytest

from vrlib.exact import mmc


def test_laws_two_queues():
    assert mmc.mean_delay(mean_service=0.9) == pytest.approx(4.1341846, abs=5e-8)
    assert mmc.mean_delay(mean_service=1.8, servers=2) == pytest.approx(3.7000202, abs=5e-8)


def test_late_customers_wait_as_erlangs_formula_says():
    late = mmc.expected_delays(mean_service=3, mean_interarrival=2, servers=3, customers=400)[-1]
    load = 1.5
    top = load**3 / 6 / (1 - load / 3)
    waits = top / (1 + load + load**2 / 2 + top)
    assert late == pytest.approx(waits * 3 / (3 - load), rel=1e-9)


def test_nobody_waits_while_a_server_is_free():
    delays = mmc.expected_delays(mean_service=9, servers=5, customers=6)
    assert delays[:5].tolist() == [0] * 5 and delays[5] > 0


def test_bad_input():
    with pytest.raises(ValueError, match="mean_service must be above 0"):
        mmc.mean_delay(mean_service=-1)
