"""The calibration, priors and posterior means of Görtz and Tsoukalas (2012).

They are their Tables 3 and 4. Standard deviations are in percent.
"""

import math

# Table 3. Its other two entries follow from these: inflation in the investment sector, and the
# share of assets that new bankers receive.
CALIBRATED = {
    "depreciation_c": 0.025,
    "depreciation_i": 0.025,
    "capital_share_c": 0.36,
    "capital_share_i": 0.36,
    "discount_factor": 0.9974,
    "mean_inflation": 0.6722,
    "mean_price_markup": 0.1,
    "mean_wage_markup": 0.1,
    "mean_tfp_growth_c": 0.001,
    "mean_tfp_growth_i": 0.004,
    "investment_ratio": 0.399,
}
BANKS = {"banker_survival": 0.96, "mean_leverage": 5.47, "mean_spread": 0.005}
DIVERTIBLE_SHARE = 0.3
# How far savers count the coming change in asset values in the return on capital. The arbitrage
# condition (C.20) has 1, but the published account of Figure 6 fits 0.
NO_BANKS = {"asset_value_pricing": 1.0}

_CALVO, _INDEXATION = "beta(0.66, 0.1)", "beta(0.5, 0.15)"
# Table 4, as name: (posterior mean, prior)
STRUCTURAL = {
    "habit": (0.6864, "beta(0.5, 0.1)"),
    "inverse_frisch": (1.0112, "gamma(2, 0.75)"),
    "wage_stickiness": (0.6536, _CALVO),
    "price_stickiness_c": (0.8188, _CALVO),
    "price_stickiness_i": (0.7744, _CALVO),
    "wage_indexation": (0.2608, _INDEXATION),
    "price_indexation_c": (0.2360, _INDEXATION),
    "price_indexation_i": (0.2689, _INDEXATION),
    "utilisation_cost_i": (5.0041, "gamma(5, 1)"),
    "utilisation_cost_c": (4.0646, "gamma(5, 1)"),
    "adjustment_cost": (2.1795, "gamma(4, 1)"),
    "inflation_response": (2.2351, "normal(1.7, 0.3)"),
    "smoothing": (0.9036, "beta(0.6, 0.2)"),
    "inflation_change_response": (0.1813, "normal(0.25, 0.1)"),
    "growth_response": (0.2476, "normal(0.125, 0.05)"),
    "reallocation_cost": (0.3578, "beta(0.5, 0.2)"),
}
# (posterior mean, prior mean). Table 4 gives neither for the processes after the asset values.
_PERSISTENCES = {
    "tfp_c": (0.1483, 0.4),
    "tfp_i": (0.2585, 0.4),
    "preference": (0.8225, 0.6),
    "gdp_error": (0.9741, 0.6),
    "price_markup_c": (0.2266, 0.6),
    "price_markup_i": (0.8034, 0.6),
    "wage_markup": (0.3246, 0.6),
    "equity_shock_c": (0.8047, 0.6),
    "equity_shock_i": (0.6070, 0.6),
    "asset_value_c": (0.9142, 0.6),
    "asset_value_i": (0.1943, 0.6),
    "common_tfp": (0.6, 0.6),
    "investment_efficiency": (0.6, 0.6),
}
_SIZES = {
    "tfp_c": (0.2691, 0.5),
    "tfp_i": (1.4572, 0.5),
    "preference": (2.0948, 0.1),
    "gdp_error": (0.4310, 0.5),
    "monetary": (0.1293, 0.1),
    "price_markup_c": (0.2797, 0.1),
    "price_markup_i": (0.2120, 0.1),
    "wage_markup": (0.3268, 0.1),
    "equity_shock_c": (0.2744, 0.1),
    "equity_shock_i": (0.1772, 0.1),
    "asset_value_c": (0.0558, 0.1),
    "asset_value_i": (2.6620, 0.1),
    "common_tfp": (0.5, 0.5),
    "investment_efficiency": (0.5, 0.5),
}
_NEWS_SIZES = {
    "asset_value_c_news4": 0.0521,
    "asset_value_c_news8": 0.1709,
    "asset_value_i_news4": 0.0632,
    "asset_value_i_news8": 0.0548,
}
# Section 8 centres these on a tenth of each series' standard deviation. These are round figures
# for US data.
MEASUREMENT_ERRORS = {"spread_c_error": 0.02, "spread_i_error": 0.02, "equity_growth_error": 0.2}

Estimated = tuple[float, str]


def persistence(process: str) -> Estimated:
    """The default and the prior of a process's persistence."""
    default, mean = (0.5, 0.5) if process in MEASUREMENT_ERRORS else _PERSISTENCES[process]
    return default, f"beta({mean}, 0.2)"


def size(shock: str) -> Estimated:
    """The default and the prior of a shock's standard deviation."""
    if mean := MEASUREMENT_ERRORS.get(shock):
        return mean, f"normal({mean}, {mean / 4}) within (0, inf)"
    default, mean = _SIZES[shock]
    return default, f"inverse_gamma_sd({mean}, 2)"


def news_size(shock: str, process: str, horizons: int) -> Estimated:
    """The default and the prior of a news shock's standard deviation.

    At the prior's means, a process's news has as much variance in all as its surprise.
    """
    mean = _SIZES[process][1] / math.sqrt(horizons)
    return _NEWS_SIZES.get(shock, mean), f"inverse_gamma_sd({mean:.12g}, 2)"
