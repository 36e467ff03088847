"""Writing any fit's folder from Python."""

from pathlib import Path
from typing import TYPE_CHECKING

from netvol.errors import InputError
from netvol.fits.volatility.result import VolatilityFit
from netvol.report import volatility
from netvol.report.folder import REPORT, check_free

if TYPE_CHECKING:
    from netvol.fits.dsge.result import ModelFit


def save(fit: "VolatilityFit | ModelFit", folder: str | Path, *, force: bool = False) -> Path:
    """Write what the fit's command writes, and return the path of the report.

    Raises InputError, and writes nothing, if the folder holds such files and `force` is not set.
    """
    folder = Path(folder).expanduser()
    if isinstance(fit, VolatilityFit):
        check_free(folder, volatility.FILES, force)
        volatility.write_fit(fit, folder, "sv", {})
        return folder / REPORT

    from netvol.report import estimate  # it brings in the samplers, which take seconds to import

    if not isinstance(fit, estimate.ModelFit):
        raise InputError(f"Expected a fit from netvol, not {type(fit).__name__}.")
    check_free(folder, estimate.FILES, force)
    estimate.write_estimate(fit, folder, {})
    return folder / REPORT
