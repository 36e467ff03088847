"""Which of the 66 industries a finer BEA code belongs to.

BEA's codes of 1997 and its detail codes since begin like the NAICS codes that they cover, so the
longest matching prefix decides. The prefixes are model-labelled, from the industries' titles.
"""

import re

from netvol.datasets.bea.industries import INDUSTRIES

DETAIL_CODE = re.compile(r"[1-8][0-9A-Z]{5}|S00\d{3}|GSLG[EHO]")

_PREFIXES = {
    "111CA": "111 112",
    "113FF": "113 114 115",
    "311FT": "311 312",
    "313TT": "313 314",
    "315AL": "315 316",
    "3361MV": "3361 3362 3363 336A",
    "3364OT": "3364 3365 3366 3369 336B",
    # Retail and real estate were each one industry in 1997.
    "441": "441 4A00",
    "445": "445 4A00",
    "452": "452 4A00",
    "4A0": "44 45 4B 4A00",
    "HS": "531HS 5310",
    "ORE": "531 5310",
    "487OS": "487 488 48A 492",
    "513": "513 515 517",
    "514": "514 518 519",
    "521CI": "521 522 52A",
    "532RL": "532 533",
    "5412OP": "541",
    "711AS": "711 712 71A",
}
_INDUSTRIES_OF: dict[str, tuple[str, ...]] = {}
for _industry in INDUSTRIES:
    for _prefix in _PREFIXES.get(_industry, _industry).split():
        _INDUSTRIES_OF[_prefix] = (*_INDUSTRIES_OF.get(_prefix, ()), _industry)


def summary_industries(code: str) -> tuple[str, ...]:
    """The industries that a code covers: none for government, scrap and noncomparable imports."""
    if code in INDUSTRIES:
        return (code,)
    prefixes = (code[:length] for length in range(len(code), 1, -1))
    return next((_INDUSTRIES_OF[prefix] for prefix in prefixes if prefix in _INDUSTRIES_OF), ())
