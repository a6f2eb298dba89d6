import numpy as np
import pytest
from scipy.integrate import quad

from cocopricing.numerics.analytic.first_passage import paid_at_hit
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion


@pytest.mark.parametrize("drift", [-0.3, -0.01, 0.0, 0.02, 0.3])
@pytest.mark.parametrize("rate", [-0.05, 0.0, 0.08])
def test_agrees_with_the_integral_of_the_inverse_gaussian_density(drift, rate):
    def density(time):
        exponent = -((0.5 + drift * time) ** 2) / (2 * 0.2**2 * time) - rate * time
        return 0.5 / (0.2 * np.sqrt(2 * np.pi * time**3)) * np.exp(exponent)

    times = np.array([0.3, 4.0, 30.0])
    ours = paid_at_hit(JumpDiffusion(drift, 0.2), np.array([0.5]), times, rate)[:, 0]
    expected = [quad(density, 0, time, epsabs=1e-13, epsrel=1e-13)[0] for time in times]
    np.testing.assert_allclose(ours, expected, atol=1e-11)
