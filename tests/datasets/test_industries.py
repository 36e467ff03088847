import subprocess
import sys

from hypothesis import given
from hypothesis import strategies as st

from netvol.datasets.industries import INDUSTRIES, industry_code, spellings, summary_industries

marks = st.sampled_from(["", " 1", "2", "\\3\\", " /1/", " [2]", " (4)", "*", "\u00b9", "\u00a0"])


def test_there_are_66_and_no_name_stands_for_two():
    keys = [key for code in INDUSTRIES for key in spellings(code)]
    assert len(INDUSTRIES) == 66
    assert len(set(keys)) == len(keys)


@given(st.sampled_from(list(INDUSTRIES)), marks, st.sampled_from([str.upper, str.title, str]))
def test_names_are_known_through_case_indent_and_footnote_marks(code, mark, case):
    name = INDUSTRIES[code].replace(" and ", " & ").replace(",", "")
    assert industry_code(f"   {case(name)}{mark}") == code


def test_codes_are_known_as_spreadsheets_save_them_and_subtotals_are_not():
    labels = [211.0, "2.20E+01", "5,411", " 3361mv ", "Retail trade", ""]
    assert [industry_code(label) for label in labels] == ["211", "22", "5411", "3361MV", None, None]


def test_the_list_loads_without_numerical_libraries():
    code = "import sys, netvol.datasets.industries; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_finer_code_belongs_to_the_industries_of_its_longest_prefix():
    found = [summary_industries(code) for code in ("541511", "541300", "5310", "S00401")]
    assert found == [("5415",), ("5412OP",), ("HS", "ORE"), ()]
