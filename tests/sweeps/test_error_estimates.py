import pytest
from bench.error_estimates import CHECKS, check


@pytest.mark.parametrize("entry", CHECKS, ids=lambda entry: entry[1].split()[0])
def test_true_errors_lie_within_their_estimates(entry):
    for name, ok, judged, covered, worst in check(*entry, 100):
        assert ok >= 0.95, name
        assert judged >= 0.3, name
        assert covered >= 0.99, name
        assert worst <= 10, name


@pytest.mark.parametrize("entry", [entry for entry in CHECKS if entry[0].endswith("age")], ids=lambda entry: entry[0])
def test_estimates_hold_at_a_hundredth_of_the_default_tolerance(entry):
    for name, _, _, covered, worst in check(*entry, 1000 if entry[0] == "seir-age" else 300, strictness=100):
        assert covered >= 0.99, name
        assert worst <= 10, name
