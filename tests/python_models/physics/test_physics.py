import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from python_models.physics.air_density import Atmosphere
from python_models.physics.power_density import power_class, weibull_power_density
from python_models.physics.weibull import scale_from_mean, shape_from_moments


@given(k=st.floats(1.2, 9), c=st.floats(0.5, 20))
def test_moments_recover_a_weibull(k, c):
    truth = stats.weibull_min(k, scale=c)
    assert shape_from_moments(truth.mean(), truth.std()) == pytest.approx(k, rel=0.025)
    assert scale_from_mean(truth.mean(), k) == pytest.approx(c)
    assert weibull_power_density(k, c, 1.2) == pytest.approx(0.6 * truth.moment(3))


def test_a_speed_that_never_varies_has_no_shape():
    assert np.isnan(shape_from_moments([4.0, 0.0], [0.0, 0.0])).all()


@pytest.mark.parametrize(("altitude_m", "density"), [(0, 1.2250), (1000, 1.1116), (3000, 0.9091)])
def test_density_matches_the_standard_atmosphere(altitude_m, density):
    assert Atmosphere(288.15).density(altitude_m) == pytest.approx(density, abs=1e-4)


@pytest.mark.parametrize(("temperature_k", "density"), [(283, 1.17), (288, 1.15), (293, 1.13)])
def test_density_matches_the_paper_with_its_gas_constant(temperature_k, density):
    atmosphere = Atmosphere(temperature_k, gas_constant_j_kg_k=288.11)
    assert atmosphere.density(595) == pytest.approx(density, abs=0.005)


def test_classes_hold_their_lower_bound():
    densities = [0, 199.99, 200, 300, 400, 500, 600, 799.99, 800, 5000, np.nan]
    assert power_class(densities).tolist() == [1, 1, 2, 3, 4, 5, 6, 6, 7, 7, 0]
