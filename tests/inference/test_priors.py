import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from netvol import InputError, Prior
from netvol.inference.priors import parse_prior


def moment(prior, power):
    def integrand(x):
        return x**power * np.exp(prior.log_density(np.array(x)))

    parts = [(prior.lower, prior.centre), (prior.centre, prior.upper)]
    return sum(integrate.quad(integrand, *part)[0] for part in parts)


@given(
    st.sampled_from(
        [
            "normal({}, {})",
            "beta({}, {})",
            "beta({}, {}, -1, 2)",
            "gamma({}, {})",
            "inverse_gamma({}, {})",
            "inverse_gamma_sd({}, {})",
            "gamma({}, {}, -0.5)",
            "inverse_gamma_sd({}, {}, -0.5)",
            "weibull({}, {}, 0.1)",
        ]
    ),
    st.floats(0.3, 0.7),
    st.floats(0.05, 0.2),
)
def test_a_prior_has_the_mean_and_sd_it_was_given(form, mean, sd):
    prior = parse_prior(form.format(mean, sd))
    expected = [1, mean, mean**2 + sd**2]
    assert [moment(prior, k) for k in range(3)] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("beta(0.6, 0.2)", stats.beta(3, 2)),
        (" Gamma (0.5,0.1) ", stats.gamma(25, scale=1 / 50)),
        ("gamma(0.8, 0.1, 0.3)", stats.gamma(25, 0.3, 1 / 50)),
        ("inverse_gamma(0.5, inf)", stats.invgamma(2, scale=0.5)),
        ("uniform(-0.1, 0.7)", stats.uniform(-0.1, 0.8)),
    ],
)
def test_densities_match_scipy_in_numpy_and_in_jax(double_precision, text, reference):
    x, prior = np.array([-0.5, 0.2, 0.65, 0.9, 1.4]), parse_prior(text)
    np.testing.assert_allclose(prior.log_density(x), reference.logpdf(x), rtol=1e-10)
    np.testing.assert_allclose(jax.jit(prior.log_density)(x), reference.logpdf(x), rtol=1e-10)
    assert np.isfinite(jax.vmap(jax.grad(prior.log_density))(jnp.array(x))).all()


@pytest.mark.parametrize(
    "text",
    [
        "normal(0.9, 0.5)",
        "normal(1.2, 0.3)",
        "inverse_gamma_sd(0.5, 2)",
        "gamma(1, 1, -0.7)",
        "flat",
    ],
)
def test_a_truncated_prior_integrates_to_one(text):
    prior = parse_prior(text).within(-1, 1)
    assert moment(prior, 0) == pytest.approx(1)
    assert prior.log_density(np.array(1.1)) == -np.inf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("beta(0.6, 0.6)", "standard deviation below 0.49"),
        ("beta(3, 2)", "mean between 0 and 1"),
        ("gamma(-1, 1)", "positive mean"),
        ("normal(0, 0)", "positive standard deviation"),
        ("normal(nan, 1)", "finite"),
        ("uniform(2, 1)", "lower one first"),
        ("cauchy(0, 1)", "Cannot read"),
        ("normal(0,5, 1,0)", "Cannot read"),
        ("0.5", "Cannot read"),
    ],
)
def test_a_bad_prior_names_its_fault(text, message):
    with pytest.raises(InputError, match=message):
        parse_prior(text)


def test_bounds_are_written_after_the_prior_and_may_leave_its_height_alone():
    text, x = "normal(0, 1) within (0, inf)", np.array([-1.0, 1.0])
    height = stats.norm.logpdf(1)
    assert list(parse_prior(text).log_density(x)) == pytest.approx([-np.inf, height + np.log(2)])
    assert list(parse_prior(text, rescale=False).log_density(x)) == pytest.approx([-np.inf, height])
    assert str(parse_prior(text)) == text


def test_a_user_can_make_a_prior_from_text_and_evaluate_it_at_plain_numbers():
    prior = Prior.from_text("gamma(2, 1)")
    assert (prior.family, prior.mean, prior.sd, prior.lower) == ("gamma", 2, 1, 0)
    assert prior.log_density(3) == pytest.approx(stats.gamma.logpdf(3, 4, scale=0.5))
    assert list(prior.log_density([-1, 3])) == [-np.inf, prior.log_density(3.0)]
    with pytest.raises(InputError, match="Cannot read the prior"):
        Prior.from_text("gama(2, 1)")
