"""The balanced growth path of Görtz and Tsoukalas (2012), in closed form.

Numbers such as C.25 are those of their appendix C.3. Vectors are over the two sectors.
"""

from typing import Any

import jax.numpy as jnp

from netvol.papers.gortz_tsoukalas.sectors import BySector


def _shares(values: Any) -> Any:
    return values / values.sum()


def production(p: Any) -> dict[str, Any]:
    """Give the growth rates, shares and prices of the real economy.

    Spending on investment is `investment_ratio` times consumption, and profits are zero.
    """
    a, delta = BySector(p).capital_share, BySector(p).depreciation
    capital_growth = jnp.exp(p.mean_tfp_growth_i / (1 - a[1]))
    sales = jnp.stack([1.0, p.investment_ratio])
    rental_yield = capital_growth / p.discount_factor - (1 - delta)  # C.25, C.26
    renewal = 1 - (1 - delta) / capital_growth  # C.35, C.36
    capital_value = a * sales / rental_yield
    investment_shares = _shares(renewal * capital_value)

    # The price of a sector's capital is the marginal cost of investing in that sector (C.21).
    premium = investment_shares**p.reallocation_cost
    unit_wage = (1 - a) * ((a / (rental_yield * premium)) ** a / (1 + p.mean_price_markup)) ** (
        1 / (1 - a)
    )  # C.28 and C.29, at a relative price of one
    relative_price = (unit_wage[0] / unit_wage[1]) ** (1 - a[0])  # C.30
    return {
        "growth": jnp.exp(p.mean_tfp_growth_c) * capital_growth ** a[0],
        "capital_growth": capital_growth,
        "renewal": renewal,
        "rental_weight": rental_yield / (rental_yield + 1 - delta),
        "capital_income": a * sales,
        "output_shares": _shares(sales),
        "hours_shares": _shares((1 - a) * sales),
        "equity_shares": _shares(capital_value),
        "investment_shares": investment_shares,
        "mean_relative_price": relative_price,
        "mean_capital_price": relative_price * premium,
        "mean_rental": relative_price * premium * rental_yield,
        "mean_wage": relative_price * unit_wage[1],
        "capital_to_consumption": capital_value / (relative_price * premium),
    }


def banking(p: Any, growth: Any, real: bool) -> dict[str, Any]:
    """Give the banks' rates, returns and gains.

    Unless `real`, they pay the nominal rate and the divertible share is not solved for, as
    published.
    """
    rate = growth / p.discount_factor * (1 if real else 1 + p.mean_inflation / 100)
    equity_return = p.mean_spread * p.mean_leverage + rate  # z1 = z2
    patience = p.banker_survival * p.discount_factor * equity_return
    payout = (1 - p.banker_survival) / growth / (1 - patience)
    asset_gain, equity_gain = payout * p.mean_spread, payout * rate  # nu, eta
    return {
        "deposit_rate": rate,
        "equity_return": equity_return,
        "patience": patience,
        "mean_asset_gain": asset_gain,
        "mean_equity_gain": equity_gain,
        "start_up_share": (1 - p.banker_survival * equity_return / growth) / p.mean_leverage,
        "divertible": equity_gain / p.mean_leverage + asset_gain if real else p.divertible_share,
    }
