"""Encodings and line ends, and the place of a fault in an included file."""

import pytest

import netvol
from tests.dynare.conftest import AR, HEAD


def test_a_fault_is_located_through_an_include(read):
    files = {"parts/Motion.inc": "// motion\n@#for k in [1]\ny = rho*y(-@{k}) + u;\n@#endfor\n"}
    text = HEAD + 'model;\n@#include "parts\\motion.inc"\nend;'
    place = r"Motion.inc, line 3, column 20 \(with k = 1; included from m.mod, line 6\)"
    with pytest.raises(netvol.InputError, match=place):
        read(text, files)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16", "gbk", "cp1251"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_other_systems_save_them(read, encoding, newline):
    comment = {"gbk": "中文注释", "cp1251": "комментарий"}.get(encoding, "Galí \x85 rho = 9;")
    text = f"% {comment}\n{AR}".replace("\n", newline)
    assert read(text.encode(encoding)).parameters == {"rho": 0.5, "e_sd": 1.0}
