import pytest

from gridbid.experiments.learning import example


def test_the_band_that_is_fitted_is_the_built_in_one():
    built_in = example.daily_profit(2, strategy="band", params={"low": 25, "high": 35})
    fitted = example.daily_profit(2, strategy=example.MovingBand([30, 5]))
    assert built_in.any() and fitted == pytest.approx(built_in)


@pytest.mark.slow
def test_the_trained_battery_beats_the_fixed_band_on_unseen_days():
    fixed, moving = example.main()
    assert moving > fixed > 0
