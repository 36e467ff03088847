"""A line of estimated_params as one of netvol's priors, read as Dynare reads it."""

import math

from netvol.dynare.commands import options
from netvol.dynare.commands.state import Estimate, Key, State
from netvol.errors import InputError
from netvol.inference.priors import parse_prior

FAMILIES = {
    "beta_pdf": "beta",
    "gamma_pdf": "gamma",
    "normal_pdf": "normal",
    "uniform_pdf": "uniform",
    "inv_gamma_pdf": "inverse_gamma_sd",
    "inv_gamma1_pdf": "inverse_gamma_sd",
    "inv_gamma2_pdf": "inverse_gamma",
    "weibull_pdf": "weibull",
}


def _distribution(estimate: Estimate) -> tuple[str, list[float]]:
    """Turn a line's shape and four numbers into one of netvol's families and its arguments."""
    family = FAMILIES[estimate.shape]
    mean, sd, third, fourth = estimate.moments
    lower = 0.0 if math.isnan(third) else third
    if family == "uniform":
        if math.isnan(third) or math.isnan(fourth):
            return family, [mean - sd * math.sqrt(3), mean + sd * math.sqrt(3)]
        if not (math.isnan(mean) and math.isnan(sd)):
            raise InputError("A uniform prior takes its mean and sd or its two ends, not both.")
        return family, [third, fourth]
    if family == "beta":
        return family, [mean, sd, lower, 1.0 if math.isnan(fourth) else fourth]
    if family == "normal" or not lower:
        return family, [mean, sd]
    # Dynare 5 fits a Weibull as if it were moved, and then only cuts it off. It moves an inverse
    # gamma after fitting it to the mean. Only the gamma does as the manual says.
    if family == "weibull":
        return family, [mean - lower, sd]
    return family, [mean + lower * family.startswith("inverse"), sd, lower]


def _prior_of(key: Key, estimate: Estimate, trimmed: float) -> tuple[str, float]:
    """Write a prior as a model's `priors` has it, with the mean that Dynare starts from.

    `trimmed` is the mass that is cut from each tail.
    """
    natural = {"sd": (0.0, math.inf), "corr": (-1.0, 1.0)}.get(
        key[0] if isinstance(key, tuple) else ""
    )
    lower, upper = natural or (-math.inf, math.inf)
    # A comparison with NaN is false, so an empty field changes nothing.
    lower, upper = max(lower, estimate.lower), min(upper, estimate.upper)
    try:
        text, mean = "flat", math.nan
        if estimate.shape:
            family, numbers = _distribution(estimate)
            prior = parse_prior(text := f"{family}({', '.join(map(repr, numbers))})")
            mean = prior.mean if family == "uniform" else estimate.moments[0]
            lower = max(lower, estimate.moments[2]) if family == "weibull" else lower
            if trimmed > 1e-9:
                lower = max(lower, float(prior.quantile(trimmed)))
                upper = min(upper, float(prior.quantile(1 - trimmed)))
        if (lower, upper) != (-math.inf, math.inf):
            text += f" within ({lower!r}, {upper!r})"
        parse_prior(text, rescale=False)
    except InputError as error:
        raise estimate.span.fault(str(error)[0].lower() + str(error)[1:]) from None
    return text, mean


def uniform_reading(estimate: Estimate) -> str:
    """Say that a uniform's two numbers are its mean and sd, which are often meant as its ends."""
    if estimate.shape != "uniform_pdf" or not all(map(math.isfinite, estimate.moments[:2])):
        return ""
    (mean, sd), (lower, upper) = estimate.moments[:2], _distribution(estimate)[1]
    return estimate.span.note(
        f"as in Dynare, a uniform's two numbers, {mean:g} and {sd:g}, are read as its mean and sd, "
        f"so it runs from {lower:.4g} to {upper:.4g}. To give its ends, write "
        "`uniform_pdf, , , lower, upper`."
    )


def surprises(estimate: Estimate) -> list[str]:
    """Note where Dynare does not do what the line seems to say."""
    family = FAMILIES.get(estimate.shape, "")
    third, fourth = (math.isfinite(value) for value in estimate.moments[2:])
    said = []
    if family == "normal" and (third or fourth):
        said.append("as in Dynare, a normal prior's third and fourth parameters do not bound it.")
    elif fourth and family not in ("beta", "uniform"):
        said.append("as in Dynare, this prior's fourth parameter does not bound it.")
    if family.startswith("inverse") and third and estimate.moments[2]:
        said.append("as in Dynare 5, the mean is that of the prior before it is shifted.")
    if family == "weibull" and third and estimate.moments[2]:
        said.append(
            "as in Dynare 5, the third parameter lowers the mean and cuts the prior off, and "
            "does not shift it."
        )
    # Two numbers in rising order could have been meant as a uniform's ends.
    ends = family == "uniform" and estimate.moments[0] < estimate.moments[1]
    return [*map(estimate.span.note, said), *([uniform_reading(estimate)] if ends else [])]


def priors_of(state: State) -> dict[Key, tuple[str, float]]:
    """Each estimated parameter's prior, with its mean."""
    trimmed = options.number(state, "prior_trunc", 0)
    return {key: _prior_of(key, estimate, trimmed) for key, estimate in state.estimates.items()}
