"""Text in a code page that cannot be told from Windows-1252."""

import pytest

from stpm import InputError
from stpm.support.files import decode
from stpm.support.provenance import recording
from tributaries import load_study


@pytest.mark.parametrize(
    ("text", "encoding", "warns"),
    [
        ("Медь", "cp1251", True),
        ("Медь", "koi8-r", True),
        ("总磷", "gbk", True),
        ("全亜鉛", "cp932", True),
        ("アイ", "cp932", True),
        ("Медь 张 à déjà", "utf-8", False),
        ("Conceição, Jyväskylä, «\u00a0été\u00a0», 5 µg/m³, 20 °C, ———", "cp1252", False),
    ],
)
def test_garbled_text_gets_a_warning(text, encoding, warns):
    with recording() as record:
        decode(f"site\n{text}\n".encode(encoding), "t.csv")
    assert ["looks garbled" in each for each in record.warnings] == [True] * warns


@pytest.mark.parametrize("name", ["表示", "川、調査"])  # a backslash; a byte that 1252 lacks
def test_a_study_in_another_code_page_is_refused_for_that(tmp_path, name):
    (tmp_path / "study.toml").write_bytes(f'format = 1\nname = "{name}"\n'.encode("cp932"))
    with pytest.raises(InputError, match="code page, save it as UTF-8"):
        load_study(tmp_path / "study.toml")
