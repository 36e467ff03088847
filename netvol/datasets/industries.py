"""The 66 private industries of BEA's summary level, their names, and the finer codes in each."""

import re
from functools import lru_cache

from netvol.messages import listing

INDUSTRIES: dict[str, str] = {
    "111CA": "Farms",
    "113FF": "Forestry, fishing, and related activities",
    "211": "Oil and gas extraction",
    "212": "Mining, except oil and gas",
    "213": "Support activities for mining",
    "22": "Utilities",
    "23": "Construction",
    "321": "Wood products",
    "327": "Nonmetallic mineral products",
    "331": "Primary metals",
    "332": "Fabricated metal products",
    "333": "Machinery",
    "334": "Computer and electronic products",
    "335": "Electrical equipment, appliances, and components",
    "3361MV": "Motor vehicles, bodies and trailers, and parts",
    "3364OT": "Other transportation equipment",
    "337": "Furniture and related products",
    "339": "Miscellaneous manufacturing",
    "311FT": "Food and beverage and tobacco products",
    "313TT": "Textile mills and textile product mills",
    "315AL": "Apparel and leather and allied products",
    "322": "Paper products",
    "323": "Printing and related support activities",
    "324": "Petroleum and coal products",
    "325": "Chemical products",
    "326": "Plastics and rubber products",
    "42": "Wholesale trade",
    "441": "Motor vehicle and parts dealers",
    "445": "Food and beverage stores",
    "452": "General merchandise stores",
    "4A0": "Other retail",
    "481": "Air transportation",
    "482": "Rail transportation",
    "483": "Water transportation",
    "484": "Truck transportation",
    "485": "Transit and ground passenger transportation",
    "486": "Pipeline transportation",
    "487OS": "Other transportation and support activities",
    "493": "Warehousing and storage",
    "511": "Publishing industries, except internet (includes software)",
    "512": "Motion picture and sound recording industries",
    "513": "Broadcasting and telecommunications",
    "514": "Data processing, internet publishing, and other information services",
    "521CI": "Federal Reserve banks, credit intermediation, and related activities",
    "523": "Securities, commodity contracts, and investments",
    "524": "Insurance carriers and related activities",
    "525": "Funds, trusts, and other financial vehicles",
    "HS": "Housing",
    "ORE": "Other real estate",
    "532RL": "Rental and leasing services and lessors of intangible assets",
    "5411": "Legal services",
    "5415": "Computer systems design and related services",
    "5412OP": "Miscellaneous professional, scientific, and technical services",
    "55": "Management of companies and enterprises",
    "561": "Administrative and support services",
    "562": "Waste management and remediation services",
    "61": "Educational services",
    "621": "Ambulatory health care services",
    "622": "Hospitals",
    "623": "Nursing and residential care facilities",
    "624": "Social assistance",
    "711AS": "Performing arts, spectator sports, museums, and related activities",
    "713": "Amusements, gambling, and recreation industries",
    "721": "Accommodation",
    "722": "Food services and drinking places",
    "81": "Other services, except government",
}

# The fixed assets and national income accounts word some names otherwise, as does NAICS.
_OTHER_NAMES = {
    "111CA": ["Crop and animal production"],
    "482": ["Railroad transportation"],
    "511": [
        "Publishing industries (includes software)",
        "Publishing industries (including software)",
        "Publishing industries",
    ],
    "514": [
        "Information and data processing services",
        "Data processing, hosting, and other information services",
    ],
    "523": [
        "Securities, commodity contracts, and other financial investments and related activities"
    ],
    "532RL": ["Rental and leasing services and lessors of nonfinancial intangible assets"],
    "81": ["Other services, except public administration"],
}
DETAIL_CODE = re.compile(r"[1-8][0-9A-Z]{5}|S00\d{3}|GSLG[EHO]")
# BEA's codes of 1997 and its detail codes since begin like the NAICS codes that they cover, so the
# longest matching prefix decides. The prefixes are model-labelled, from the industries' titles.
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


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """A name without its case, indent, punctuation, "and" and footnote marks."""
    return " ".join(word for word in re.findall("[a-z]+", name.lower()) if word != "and")


def spellings(code: str) -> list[str]:
    """The keys of an industry's names, BEA's usual one first."""
    return [name_key(name) for name in [INDUSTRIES[code], *_OTHER_NAMES.get(code, [])]]


_CODE_OF_NAME = {key: code for code in INDUSTRIES for key in spellings(code)}


def code_text(cell: object) -> str:
    """A cell as a code. Spreadsheets turn 211 into 211.0 or 2.11E+02, and 5411 into 5,411."""
    text = str(cell).strip().upper()
    if "E+" in text and re.fullmatch(r"\d\.\d+E\+0?\d", text):
        text = f"{float(text):g}"
    if text[1:2] == "," and text.replace(",", "", 1).isdigit() and len(text) == 5:
        text = text.replace(",", "")
    return text.removesuffix(".0")


def industry_code(label: object) -> str | None:
    """The industry that a label stands for, by code or by name."""
    code = code_text(label)
    return code if code in INDUSTRIES else _CODE_OF_NAME.get(name_key(code))


def describe(codes: list[str]) -> str:
    """Industries for a message: the first few by name, and a count of the rest."""
    return listing((f"{INDUSTRIES[c]} ({c})" if c in INDUSTRIES else c for c in codes), 4, "; ")


def summary_industries(code: str) -> tuple[str, ...]:
    """The industries that a code covers: none for government, scrap and noncomparable imports."""
    if code in INDUSTRIES:
        return (code,)
    prefixes = (code[:length] for length in range(len(code), 1, -1))
    return next((_INDUSTRIES_OF[prefix] for prefix in prefixes if prefix in _INDUSTRIES_OF), ())
