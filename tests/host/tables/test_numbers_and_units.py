import pytest

from bladewatch.tables.encoding import detect_encoding
from bladewatch.tables.numbers import is_no_value, read_number
from bladewatch.tables.units import find_unit, split_heading


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("12,5", 12.5), ("0,125", 0.125), ("1234,567", 1234.567), ("1.234,5", 1234.5), ("1,234.5", 1234.5)],
        *[
            ("1 234,5", 1234.5),
            ("1\u202f234", 1234),
            ("1'234.5", 1234.5),
            ("1.234.567", 1234567),
            (",5", 0.5),
        ],
        *[("−3", -3), ("(3.5)", -3.5), ("3.5-", -3.5), ("+3", 3), ("１２", 12), ('="12.5"', 12.5), ("'7", 7)],
        *[("6.8902e-005", 6.8902e-5), ("3,906E-5", 3.906e-5), ("12.5 kN", 12.5)],
    ],
)
def test_a_number_with_one_reading_has_it_under_either_mark(text, value):
    assert [read_number(text).value(mark) for mark in ".,"] == [value, value]


def test_three_digits_after_one_mark_have_two_readings():
    number = read_number("1,234")
    assert (number.ambiguous, number.value("."), number.value(",")) == (True, 1234, 1.234)


@pytest.mark.parametrize(
    "text", ["about 5", "22.07.2014", "1,23,4", "12:30", "1_000", "5 apples", "1 2", "-3-", "."]
)
def test_what_only_resembles_a_number_is_none(text):
    assert read_number(text) is None


def test_the_ways_to_say_no_value():
    assert all(map(is_no_value, ["", "-", "NaN", "n/a", "#DIV/0!", "#Н/Д", "-inf", "1.#QNAN"]))
    assert not any(map(is_no_value, ["0", "lot", "# remark"]))


@pytest.mark.parametrize(
    ("heading", "dimension", "size"),
    [
        *[
            ("force_kn", "force", 1e3),
            ("F/kN", "force", 1e3),
            ("Kraft in daN", "force", 10),
            ("Force [MN]", "force", 1e6),
        ],
        *[("Force [mN]", "force", 1e-3), ("Сила, кгс", "force", 9.80665), ("Усилие (тс)", "force", 9806.65)],
        *[
            ("Сила, кH", "force", 1e3),
            ("Load (lbf)", "force", 4.448222),
            ("Force (kN) filtered", "force", 1e3),
        ],
        *[
            ("p [bar]", "pressure", 0.1),
            ("pressure_psi", "pressure", 0.006894757),
            ("PRESSURE_MPA", "pressure", 1),
        ],
        *[("Давление, кгс/см²", "pressure", 0.0980665), ("p (N/mm^2)", "pressure", 1), ("s/mm", "length", 1)],
        *[("x(t) [inch]", "length", 25.4), ("PositionMm", "length", 1), ("Ход, мкм", "length", 1e-3)],
        *[
            ("t/s", "time", 1),
            ("Время, мс", "time", 1e-3),
            ("Work [N·m]", "work", 1),
            ("Работа, кДж", "work", 1e3),
        ],
    ],
)
def test_a_heading_gives_its_unit(heading, dimension, size):
    unit = find_unit(split_heading(heading)[1])
    assert (unit.dimension, unit.size) == (dimension, pytest.approx(size))


@pytest.mark.parametrize(
    "heading",
    [
        "rate_n_s",
        "Rate N/s",
        "Stiffness N/mm",
        "Rate [kN/s]",
        "force_min",
        "F(t)",
        "force_mn",
        "Spalt [nm]",
    ],
)
def test_a_heading_that_only_ends_like_a_unit_has_none(heading):
    assert find_unit(split_heading(heading)[1]) is None


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[("t, с;F, Н", "cp1251"), ("Время;Force [кН]", "cp1251"), ("Stößel;Länge µm;N/mm²", "cp1252")],
        *[("Arête à mesurer", "cp1252"), ("Siła;Głębokość", "cp1250"), ("Střižná síla", "cp1250")],
        *[("Сила;1", "utf-8"), ("Сила;1", "utf-16"), ("force_n;1", "utf-16-le"), ("force_n;1", "utf-32")],
    ],
)
def test_a_few_words_are_enough_to_tell_the_encoding(text, encoding):
    content = (text + "\n1,5;2,5" * 20).encode(encoding)
    assert content.decode(detect_encoding(content)).startswith(text)
