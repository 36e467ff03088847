"""The labels of a table's rows and columns: their codes, names, and places in the accounts."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

Axis = Literal["row", "column"]
# A line's labels: a code and a name for each row or column of headings, and "" for none.
Labels = tuple[str, ...]

_CODE = r"[A-Z0-9][A-Za-z0-9_.\-]{0,19}"
_JOINED = (
    re.compile(rf"\[(?P<code>{_CODE})\] ?(?P<name>.+)"),
    re.compile(rf"(?P<name>.+?) ?\[(?P<code>{_CODE})\]"),
    re.compile(rf"(?P<code>(?=[^:a-z]+:){_CODE}): ?(?P<name>.+)"),
)
_PREFIX = re.compile(r"(TTL|DOM|IMP|CPA2_1|CPA)[_ ](?=.)", re.IGNORECASE)

_PRICES = r"( at)?( basic| purchasers?| current)?( prices?| bp| pp)?"
_SPENDING = r"(final )?consumption( expenditures?)?"
_HOUSEHOLDS = r"(resident )?(households?|private|personal)"
_NET = r"(net taxes|net tax|taxes|taxes less( other)? subsidies|taxes net of subsidies)"
_ADJUSTMENTS = r"op n?res|cif ?fob.*|(direct )?purchases .*residents"
_ALL = r"(total|totals|sum|grand total|insgesamt|zusammen|totale)"
# Each role's codes (ESA's and the OECD's), and its names as `words` writes them. The earlier of a
# role's patterns wins where a table has both.
_ROWS = {
    "labor": [
        r"d1|labr|compensation( of)? employees|(employees?|labou?r) compensation|compensation"
        r"|arbeitnehmerentgelt.*|remuneration des salaries|remuneracion de (los )?asalariados"
        r"|redditi da lavoro dipendente",
        r"d11|(gross )?wages( salaries)?|salaries( wages)?|labou?r( costs?| income)?",
    ],
    "surplus_and_mixed": [
        r"b2a3g|b2g b3g|gops|(gross operating surplus|operating surplus)( gross)? mixed income"
        r"( gross)?"
    ],
    "surplus": [
        r"b2g|gross operating surplus|operating surplus( gross)?|capital( income| compensation)?"
        r"|profits?|excedent brut d exploitation",
    ],
    "net_surplus": [
        r"b2a3n|b2n b3n|b2n|net operating surplus( mixed income)?"
        r"|operating surplus( mixed income)? net|nettobetriebsuberschuss"
    ],
    "mixed_income": [r"b3g|(gross )?mixed income( gross)?"],
    "depreciation": [r"p51c|k1|consumption( of)? fixed capital|depreciation|abschreibungen"],
    "production_taxes": [
        rf"d29x39|d29 (m )?d39|otxs|(other |net other )?{_NET}( on)? production( imports)?( .*)?"
    ],
    "value_added": [
        rf"b1g|valu|va|gva|(total )?(gross )?(value added|added value)( gross| total)?{_PRICES}"
        r"|bruttowertschopfung|valeur ajoutee( brute)?|valor anadido( bruto)?.*|valore aggiunto.*"
    ],
    "output": [
        rf"p1|(total )?(gross |domestic |industry )?(output|production){_PRICES}|total inputs?"
        r"|produktionswert|produccion( a precios basicos)?|produzione.*"
    ],
    "purchases": [
        r"p2 adj|p2pp|tot ca|ttl int fnl|total adjusted|.*consumption final uses?"
        r"|(total )?intermediate (consumption|inputs?|use).* (purchasers?( prices?)?|pp|adjusted)"
    ],
    "total": [rf"{_ALL}|p2|(total )?intermediate( consumption| inputs?| use)?( total)?{_PRICES}"],
    "product_taxes": [
        rf"d21x31|d21 (m )?d31|txs (imp|int) fnl|{_NET}( on)?( intermediate final)?( imported)?"
        r" products( .*)?|net tax"
    ],
    "imports": [
        r"imp|use of imported products( cif)?|imported (inputs|intermediates?( inputs)?|products)",
        r"p7|(total )?imports?( of goods services)?( cif)?",
    ],
    "other": [
        rf"p7 .+|ts bp|supbp|(total )?supply{_PRICES}|imports .+|{_NET}|subsidies|{_ADJUSTMENTS}"
    ],
}
_COLUMNS = {
    "households": [
        rf"p3 ?s14|hfce|hc|pce|{_SPENDING}( by| of)? households?|households?( {_SPENDING})?"
        rf"|households? (expenditures?|spending|demand|final consumption .*)",
        rf"p3 s14 s15|{_HOUSEHOLDS} {_SPENDING}|{_SPENDING} private"
        r"|(konsumausgaben|konsum)( der)? private[rn]? haushalte.*|(depense de )?"
        r"(consommation( finale)? des )?menages|(gasto en )?consumo (final )?de los hogares"
        r"|(spesa per )?consumi (finali )?delle famiglie",
    ],
    "consumption": [rf"p3|(total )?{_SPENDING}( total)?"],
    "investment": [
        r"p51g?|gfcf|gross fixed capital formation|fixed (capital formation|investment)|fbcf"
        r"|bruttoanlageinvestitionen|formation brute de capital fixe"
        r"|formacion bruta de capital fijo|investimenti fissi lordi",
        r"p5g?|(gross )?capital formation|(gross )?investments?",
    ],
    "final": [rf"tfu|finubp|fd|(total )?final (demand|uses?)( total)?{_PRICES}"],
    "output": [rf"p1|(total )?(gross |domestic )?(output|production){_PRICES}"],
    "other": [
        rf"{_ALL}|tu|tubp|(total )?intermediate .*|total (uses?|demand|supply){_PRICES}"
        r"|p3 s1[35]|p5[23m]( p53)?|p[67]( .+)?|npish|ggfc|invnt|dpabr|cons (nonres|abr)|expo|impo"
        rf"|(total )?(exports?|imports?)( .+)?|(general )?government( {_SPENDING})?|{_SPENDING} .+"
        r"|changes? in (inventories|stocks|valuables).*|inventories"
        rf"|{_ADJUSTMENTS}"
    ],
}
PRIMARY = ("labor", "value_added", "surplus_and_mixed", "surplus", "net_surplus")
_ROLES = {
    axis: [(role, k, re.compile(text)) for role, ranked in known.items() for k, text in ranked]
    for axis, known in (
        ("row", {role: [*enumerate(texts)] for role, texts in _ROWS.items()}),
        ("column", {role: [*enumerate(texts)] for role, texts in _COLUMNS.items()}),
    )
}


def split_label(text: str) -> tuple[str, str]:
    """Split a heading such as "D01: Farming" or "[D01] Farming". Any other has no second part."""
    for pattern in _JOINED:
        if match := pattern.fullmatch(text):
            return match["code"], match["name"]
    return text, ""


def words(text: str) -> str:
    """Write a label in small letters, without accents, punctuation and "and"."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    # ESA's codes are also printed as D.1 and B.1g.
    bare = re.sub(r"\b([a-z])\.(?=\d)", r"\1", bare.lower())
    return " ".join(word for word in re.findall(r"[^\W_]+", bare) if word != "and")


def is_imported(labels: Labels) -> bool:
    """Whether a row is the imported part of a product, as in the OECD's IMP_01."""
    return any(label.upper().startswith("IMP_") for label in labels)


@lru_cache(maxsize=8192)
def sector_key(label: str, loose: bool = False) -> str:
    """What a sector's label has in common on both axes, where its prefixes may differ.

    `loose` also drops the letters before a number, so that the OECD's TTL_01 is its D01.
    """
    prefix = _PREFIX.match(label)
    key = words(label[prefix.end() :] if prefix else label)
    key = re.sub(r"^[a-z]+ ?(?=\d)", "", key) if loose else key
    return key.lstrip("0") or key if key.isdigit() else key


@lru_cache(maxsize=8192)
def role_of(labels: Labels, axis: Axis) -> tuple[str, int] | None:
    """A line's place in the accounts and the rank of its wording, or None if it may be a sector."""
    for label in filter(None, labels):
        bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", label)
        texts = words(bare), sector_key(bare) if "total" in bare.lower() else ""
        for role, rank, pattern in _ROLES[axis]:
            if any(map(pattern.fullmatch, texts)):
                return role, rank
    return None
