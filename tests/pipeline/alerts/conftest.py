import numpy as np
import pytest

from yure.pipeline.alerts import policy
from yure.pipeline.alerts.sources import Contribution
from yure.seismology.field.estimate import Estimate


@pytest.fixture
def by_hand(monkeypatch):
    """The field gives what the test has predicted, so that the rules can be tried by themselves."""

    def decided(own, field):
        mean = own.intensity["hypocenter"].astype(float)
        estimate = Estimate(mean, np.full(len(mean), 0.8), np.zeros(len(mean)))
        return policy.from_field(own.setup, estimate, field)

    monkeypatch.setattr(Contribution, "_decided", decided)
