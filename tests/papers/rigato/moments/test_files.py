import pandas as pd
import pytest

from netvol.errors import InputError
from netvol.papers.rigato.moments.files import read_moments, to_fit


def read(tmp_path, content):
    path = tmp_path / "typed.csv"
    path.write_text(content, encoding="utf-8")
    return read_moments(path)


def test_a_table_typed_with_the_published_labels(tmp_path):
    found = read(
        tmp_path,
        "Statistic;Model;Data\nStd. deviation of adj. size;0,1412;0,1407\n"
        "Squared mean adj. size;0,0092;0,0088\nAdjustment frequency;0,1119;0,1127\n"
        "Mean adjustment size;0,0928;0,0931\nMedian adjustment size;0,0570;0,0571\n",
    )
    assert list(found.values["all"].items()) == [
        ("frequency", 0.1127),
        ("mean_size", 0.0931),
        ("median_size", 0.0571),
        ("std_change", 0.1407),
        ("squared_mean_size", 0.0088),
    ]
    assert (found.covariance, found.periods, found.sectors) == (None, None, [])


@pytest.mark.parametrize("pair", ["Foods x Services", "services \u00d7 foods", "Foods*Services"])
def test_cross_products_in_any_spelling(tmp_path, pair):
    rows = f"{pair},cross_mean_size,0.008,0.1\nFoods,frequency,0.2,0.2\nServices,frequency,0.1,0.3"
    found = to_fit(read(tmp_path, "sector,moment,value,se\n" + rows), pooled=False)
    assert found.table().to_numpy().tolist() == [
        ["Foods", "frequency", 0.2, 0.2],
        ["Services", "frequency", 0.1, 0.3],
        ["Foods x Services", "cross_mean_size", 0.008, 0.1],
    ]


def test_percent_signs(tmp_path):
    found = read(tmp_path, "moment,value\nfrequency,11%\nsquared_mean_size,0.9%\n")
    assert found.values.tolist() == pytest.approx([0.11, 0.009])


def test_a_typed_row_of_totals_is_skipped(tmp_path):
    found = read(tmp_path, "sector,moment,value\na,frequency,0.1\nb,frequency,0.2\nTotal,,0.3\n")
    assert found.values.tolist() == [0.1, 0.2]


def test_a_column_for_each_sector():
    wide = pd.DataFrame({"moment": ["frequency", "mean_size"], "a": [0.1, 0.2], "b": [0.3, None]})
    assert read_moments(wide).values.to_dict() == {
        ("a", "frequency"): 0.1,
        ("a", "mean_size"): 0.2,
        ("b", "frequency"): 0.3,
    }


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("all,frequency,11.27", "row 2 is 11.27. Write moments as fractions"),
        ("all,kurtosis,2", r"'kurtosis' \(row 2\) is no moment"),
        ("all,frequency,0.1\nall,frequency,0.2", "row 3 repeats frequency"),
        ("a,frequency,0.1\nb,frequency,0.2\na x c,cross_mean_size,0.01", "does not name two"),
        ("all,frequency,", "holds no values"),
    ],
)
def test_bad_tables(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"typed.csv: .*{message}"):
        read(tmp_path, f"sector,moment,value\n{rows}\n")
