"""What the moments say of the aggregate shock's size, when there are several sectors.

A firm responds to sigma_c alone. So with each sector's sigma_c held, sigma_agg moves nothing but
the covariances of the sectors' mean sizes, and those by its fourth power. A standard error, which
looks at one slope, cannot describe that. This profile looks at every size that sigma_c allows.
"""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from netvol.inference.smm.diagnostics import weak_warning
from netvol.inference.smm.fit import MomentFit
from netvol.papers.rigato.economy import Economy
from netvol.papers.rigato.model.moments import cross_products
from netvol.papers.rigato.moments.files import CROSS, pair_name

CRITICAL = 3.841  # chi-squared with one degree of freedom, at 5%


def profile(economy: Economy, data: pd.Series, covariance: np.ndarray) -> pd.DataFrame:
    """For each sigma_agg, the sum over pairs of sectors of the covariance's squared t statistic.

    `accepted` marks a 95% interval. It takes the pairs to be independent, as they are at zero.
    """
    found, sizes = economy.solve()[1], np.linspace(0, economy.sigma_c.min(), 101)
    products = np.array([cross_products(found, s / economy.sigma_c, economy.period) for s in sizes])
    implied, statistic = products - products[0], np.zeros(len(sizes))
    for (i, one), (j, other) in combinations(enumerate(economy.names), 2):
        needed = [(pair_name(one, other), CROSS), (one, "mean_size"), (other, "mean_size")]
        if (rows := data.index.get_indexer(needed)).min() >= 0:
            product, first, second = data.to_numpy()[rows]
            slopes = np.array([1, -second, -first])
            variance = slopes @ covariance[np.ix_(rows, rows)] @ slopes
            statistic += (product - first * second - implied[:, i, j]) ** 2 / variance
    accepted = statistic - statistic.min() <= CRITICAL
    largest = implied.max(
        axis=(1, 2), where=np.triu(np.ones(implied.shape[1:], bool), 1), initial=0
    )
    columns = {"largest_covariance": largest, "statistic": statistic, "accepted": accepted}
    return pd.DataFrame({"sigma_agg": sizes, **columns})


def judged_by_profile(fit: MomentFit, table: pd.DataFrame) -> dict[str, Any]:
    """The fit's identification and notes, once the profile has judged sigma_agg."""
    low, high = table.query("accepted")["sigma_agg"].agg(["min", "max"])
    identified = fit.identification.copy()
    if high > 5 * low:
        at = identified["parameter"] == "sigma_agg"
        identified.loc[at, ["weak", "reason"]] = (
            True,
            f"could be anything from {low:.2g} to {high:.2g}",
        )
    earlier = weak_warning(fit.identification)
    notes = [*weak_warning(identified), *(note for note in fit.notes if note not in earlier)]
    notes.append(
        f"The covariances across sectors put sigma_agg between {low:.3g} and {high:.3g} (95%)."
    )
    return {"identification": identified, "notes": notes}
