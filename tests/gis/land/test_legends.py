import pytest

from gis.land.legends import built_in_legends, read_legend
from stpm import InputError, InputWarning
from tests.maps import text


@pytest.mark.parametrize("name", built_in_legends())
def test_a_built_in_legend_gives_all_of_each_cell_a_cover(name):
    legend = read_legend(name.upper())
    assert all(sum(split.values()) == pytest.approx(1) for split in legend.fractions.values())


def test_nlcd_uses_the_middle_of_each_published_range():
    fractions = read_legend("nlcd").fractions
    for value, (low, high) in {21: (0, 20), 22: (20, 50), 23: (50, 80), 24: (80, 100)}.items():
        assert fractions[value]["impervious"] == (low + high) / 200
    assert read_legend("nlcd-pervious").fractions.keys() == fractions.keys()


def test_a_legend_as_a_spreadsheet_saves_it(tmp_path):
    saved = "My legend\n\nValue;Cover;Fraction (%)\n1;Roof;37,5\n1;lawn;62,5\n2;ROOF;\n"
    fractions = read_legend(text(tmp_path / "a.csv", saved)).fractions
    assert fractions == {1: {"Roof": 0.375, "lawn": 0.625}, 2: {"Roof": 1}}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,a,\n1,b,", "row 3: the fractions of value 1 add up to 2"),
        ("1,a,35", "35 is more than 100% of a cell"),
        ("1,a,-0.1", "is negative"),
        ("wood,a,1", "'wood' is not a number"),
        ("1,,1", "the cell is empty"),
    ],
)
def test_faults(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read_legend(text(tmp_path / "a.csv", f"value,cover,fraction\n{rows}\n"))


def test_an_unknown_name_lists_the_built_in_legends():
    with pytest.raises(InputError, match="'chesapeake', 'nlcd-pervious', 'nlcd' and"):
        read_legend("ncld")


def test_a_word_in_place_of_a_fraction_gets_a_warning(tmp_path):
    (path := tmp_path / "legend.csv").write_text("value,cover,fraction\n1,turf,\n2,paved,n/a\n")
    with pytest.warns(InputWarning, match="row 3, column 'fraction' has no number, so it is 1"):
        read_legend(path)
