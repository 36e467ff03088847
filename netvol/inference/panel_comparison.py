"""What a comparison needs of a finished fit of a panel: a row for each of its series."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.results.stored import StoredResult
from netvol.runtime.checkpoints import digest

COMMANDS = ("sv", "fit-panel")
DIFFERENT_DATA = (
    "Marginal likelihoods compare only on the same values, and with flat priors on the same "
    "parameters. A lag takes a first period out of the likelihood, so drop that period from the "
    "panel of the fit with fewer lags."
)


def _describe(stored: StoredResult) -> str:
    settings = stored.record["settings"]
    if stored.command != "sv":
        return Path(stored.record["inputs"].get("model", {}).get("path", "a model")).name
    lags = settings.get("lags", int(settings["lag"]))
    parts = [settings.get("errors", "normal"), *["leverage"] * settings.get("leverage", False)]
    parts += [f"{lags} lag{'s' * (lags > 1)}"] * bool(lags)
    return ", ".join([*parts, *["regressors"] * bool(settings.get("regressors"))])


def rows_of(stored: StoredResult, folder: Path) -> list[dict[str, Any]]:
    """Each series' marginal likelihood, with a digest of all that makes two of them comparable."""
    if "evidence" not in stored.tables or stored.posterior is None:
        raise InputError(
            f"{folder} holds a joint fit, which has no marginal likelihood to compare."
        )
    priors, tables = stored.record["settings"]["priors"], stored.tables
    y = stored.posterior["observed_data"]["y"].to_numpy().T
    evidence, used = tables["evidence"], ~np.isnan(y)
    if stored.command == "sv":
        fitted = tables["volatility"]["level_innovation"].notna().to_numpy().reshape(y.shape)
        used = np.where(fitted.any(axis=1, keepdims=True), fitted, used)
    flat = sorted(name for name, prior in priors.items() if prior.startswith("flat"))
    columns = {
        "series": evidence["series"],
        "fit": str(folder),
        "model": _describe(stored),
        # In single precision, so that values which went through a text file still match.
        "data": [digest(own[at].astype(np.float32), flat) for own, at in zip(y, used, strict=True)],
        "parameters": len(tables["summary"]) // len(evidence),
        "log_evidence": evidence["log_evidence"],
        "standard_error": evidence["standard_error"],
        "converged": tables["diagnostics"]["converged"],
    }
    return [{**row, "notes": []} for row in pd.DataFrame(columns).to_dict("records")]


def by_series(table: pd.DataFrame) -> pd.DataFrame:
    """Each fit's log Bayes factor against the best, and that one, in a row for each series."""
    wide = table.pivot(index="series", columns="fit", values="log_bayes_factor")
    wide = wide.loc[table["series"].unique(), sorted(wide)].rename_axis(index=None, columns=None)
    rivals = table[table["log_bayes_factor"].notna()].groupby("series")
    best = rivals["fit"].first()[(rivals["data"].nunique() == 1) & (rivals.size() > 1)]
    shown = wide.map(lambda value: "" if pd.isna(value) else f"{value:.1f}")
    return shown.assign(best=best).fillna("not comparable")
