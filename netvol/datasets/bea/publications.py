"""The tables that the measurements need, and where their publishers keep them."""

from dataclasses import dataclass

BEA = "https://apps.bea.gov"
# A network does without it, so it is not among the publications that are required.
CAPITAL_FLOWS = f"{BEA}/industry/xls/flow1997.xls"


@dataclass(frozen=True)
class Publication:
    """A publisher's file and the roles that its tables fill. A relative `address` is BEA's."""

    name: str
    title: str
    address: str
    roles: tuple[str, ...]

    @property
    def downloadable(self) -> bool:
        return self.address.startswith("/")

    def url(self, base_url: str = BEA) -> str:
        return base_url.rstrip("/") + self.address if self.downloadable else self.address


PUBLICATIONS = (
    Publication(
        "GrossOutput.xlsx",
        "BEA's quarterly gross output by industry, as quantity and price indexes",
        "/industry/Release/XLS/GDPxInd/GrossOutput.xlsx",
        ("output_quantity", "output_price"),
    ),
    Publication(
        "IntermediateInputs.xlsx",
        "BEA's quarterly intermediate inputs by industry, in current dollars and as quantities",
        "/industry/Release/XLS/GDPxInd/IntermediateInputs.xlsx",
        ("intermediate_inputs", "intermediate_quantity"),
    ),
    Publication(
        "ValueAdded.xlsx",
        "BEA's quarterly value added by industry, in current dollars",
        "/industry/Release/XLS/GDPxInd/ValueAdded.xlsx",
        ("value_added",),
    ),
    Publication(
        "IOUse_Before_Redefinitions_PRO_Summary.xlsx",
        "BEA's summary use tables",
        "/industry/iTables%20Static%20Files/AllTablesIO.zip",
        ("use",),
    ),
    Publication(
        "IOMake_Before_Redefinitions_PRO_Summary.xlsx",
        "BEA's summary make tables",
        "/industry/iTables%20Static%20Files/AllTablesIO.zip",
        ("make",),
    ),
    Publication(
        "Section3All_xls.xlsx",
        "BEA's fixed assets Table 3.2ESI, quantity indexes for the net stock by industry",
        "https://apps.bea.gov/national/FixedAssets/Release/XLS/Section3All_xls.xlsx",
        ("fixed_assets",),
    ),
    Publication(
        "qilp.xlsx",
        "hours by industry, from the Chicago Fed's Quarterly Industry-Level Labor Productivity",
        "https://www.chicagofed.org/publications/economic-perspectives/2025/1",
        ("hours",),
    ),
    Publication(
        "total-economy-hours-employment.xlsx",
        "farm hours, from the BLS's hours worked and employment in the total economy",
        "https://www.bls.gov/productivity/tables/total-economy-hours-employment.xlsx",
        ("farm_hours",),
    ),
)
