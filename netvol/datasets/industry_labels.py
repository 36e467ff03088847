"""The labels of BEA's industries in tables and figures."""

import pandas as pd

from netvol.datasets.industries import INDUSTRIES

# For figures, where BEA's longer titles do not fit.
_SHORT_NAMES = {
    "113FF": "Forestry and fishing",
    "213": "Mining support",
    "327": "Nonmetallic minerals",
    "334": "Computers and electronics",
    "335": "Electrical equipment",
    "3361MV": "Motor vehicles and parts",
    "3364OT": "Other transport equipment",
    "337": "Furniture",
    "339": "Other manufacturing",
    "311FT": "Food, drink and tobacco",
    "313TT": "Textiles",
    "315AL": "Apparel and leather",
    "323": "Printing",
    "324": "Petroleum and coal",
    "326": "Plastics and rubber",
    "441": "Motor vehicle dealers",
    "452": "General merchandise",
    "485": "Ground passenger transport",
    "487OS": "Other transportation",
    "511": "Publishing and software",
    "512": "Film and sound recording",
    "513": "Broadcasting and telecoms",
    "514": "Data and internet services",
    "521CI": "Credit intermediation",
    "523": "Securities",
    "524": "Insurance",
    "525": "Funds and trusts",
    "532RL": "Rental and leasing",
    "5415": "Computer systems design",
    "5412OP": "Other professional services",
    "55": "Management of companies",
    "561": "Administrative services",
    "562": "Waste management",
    "621": "Ambulatory health care",
    "623": "Nursing care",
    "711AS": "Performing arts and sports",
    "713": "Amusements and recreation",
    "722": "Food services",
    "81": "Other services",
}
_SHORTER = {INDUSTRIES[code]: name for code, name in _SHORT_NAMES.items()}


def short_name(name: str) -> str:
    """One of BEA's 66 titles in at most 27 characters. Any other name stays as it is."""
    return _SHORTER.get(name, name)


def series_labels(names: pd.Index) -> pd.Index:
    """Label each series that is one of BEA's codes with its industry's name too.

    Other classifications also have a "22" or a "211", so the panel must show itself to be BEA's:
    by using only its codes, and at least one of those with letters in it.
    """
    codes = [name for name in names if name != "aggregate"]
    if all(code in INDUSTRIES for code in codes) and not all(map(str.isdigit, codes)):
        return pd.Index([f"{name} {INDUSTRIES.get(name, '')}".strip() for name in names])
    return names
