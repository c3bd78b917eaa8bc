import pytest
from cellwright.executive.nodes.fitting.stalls import Stalls


@pytest.mark.parametrize(
    ("stalled", "newtons", "seconds", "missing"),
    [(0.004, 21, 4, 0.004), (0.004, 21, 1, 0.0005), (0.024, 21, 4, 0.0005), (0.0016, 7, 2, 0.0005)],
)
def test_a_gain_counts_only_if_sliding_in_the_fingers_cannot_explain_it(stalled, newtons, seconds, missing):
    stalls = Stalls()
    stalls.note(stalled)
    for _ in range(50 * seconds):
        stalls.bear(newtons)
    assert stalls.missing(0.0005) == missing
