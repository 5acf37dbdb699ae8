"""Job and press files, as people save and type them."""

import re

import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st

from bladewatch.errors import InputError
from bladewatch.jobs.loading import load_job, parse_job
from bladewatch.presses.loading import parse_press
from bladewatch.settings.loading import read_settings_text, to_toml

JOB = """\
name = "strip # 2"
process = "parallel-shear"

[material]
width_mm = 1250
thickness_mm = { min = 2.4, max = 2.6 }
shear_stress_mpa = 380
indent_ratio = 0.25
notch_ratio = 0.4

[wear]
signal = "peak_force"
limit_rise_pct = 12.5
stop_on_replace = true
"""
PRESS = "[cylinder]\npiston_area_mm2 = 5000\nrated_force_n = 80000\n"


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[("Полоса", "utf-8"), ("Полоса", "utf-8-sig"), ("Полоса", "utf-16"), ("Полоса", "utf-16-le")],
        *[("Полоса", "cp1251"), ("Stößel", "cp1252"), ("Nóż długi", "cp1250")],
        *[("不锈钢", "gbk"), ("段ボール", "cp932"), ("골판지", "cp949")],
    ],
)
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_any_encoding_and_line_end(tmp_path, caplog, name, encoding, line_end):
    text, path = changed(JOB, "strip # 2", name), tmp_path / "job.toml"
    path.write_bytes(text.replace("\n", line_end).encode(encoding))
    job = load_job(path)
    assert (job, job.name) == (parse_job(text, "clean"), name)
    assert (encoding in caplog.text) == encoding.startswith(("cp", "gbk"))


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *[
            ("0.25", each)
            for each in ("0,25", '"0.25"', "'0,25'", ".25", "0,25 # by eye", "0.25,", "0.25 // x")
        ],
        *[("1250", each) for each in ("1 250", "1\xa0250 mm", "1250мм", "1.250,0", '"1250 mm"')],
        *[("380", "380 N/mm²"), ("12.5", "12,5 %"), ("true", "True"), ("true", '"yes"')],
        ("{ min = 2.4, max = 2.6 }", "{Min=2,4, MAX = 2,6 mm}"),
        ("{ min = 2.4, max = 2.6 }", "{ min: 2,4; max: 2,6; }"),
        *[('"strip # 2"', "“strip # 2”"), ('"strip # 2"', "«strip\xa0# 2» # mine")],
        *[('"parallel-shear"', "Parallel Shear"), ('"peak_force"', "„Peak force.“")],
        *[("[material]", "[ Material ]"), ("width_mm =", "Width mm:"), (" = ", "\xa0=\xa0")],
        *[("name", "```toml\nname"), ("[wear]", "; from the trial\n\u200b[wear]")],
    ],
)
def test_typing_habits_give_the_clean_job(clean, typed):
    assert parse_job(changed(JOB, clean, typed), "job") == parse_job(JOB, "job")


def test_a_text_of_several_lines_is_left_as_typed():
    job = parse_job(changed(JOB, '"strip # 2"', '"""Strip\nWidth: 1,5"""'), "job")
    assert job.name == "Strip\nWidth: 1,5"


def test_the_mended_text_can_be_edited_and_keeps_its_comments(tmp_path):
    path = tmp_path / "job.toml"
    path.write_text(changed(JOB, "indent_ratio = 0.25", "Indent_Ratio = 0,25 # by eye"), encoding="utf-8")
    assert tomlkit.parse(read_settings_text(path)).as_string() == changed(JOB, "0.25", "0.25 # by eye")


@pytest.mark.parametrize(
    ("clean", "typed", "message"),
    [
        ("width_mm", "widht_mm", "line 5, material.widht_mm: there is no such key. Did you mean width_mm?"),
        ("[wear]", "[waer]", "line 11, waer: there is no such table. Did you mean wear?"),
        ("width_mm = 1250", "width_in = 10", "line 5, material.width_in: the key ends in the wrong unit"),
        ("width_mm = 1250", "width_in = 10", "Write width_mm = 254 for 10 in."),
        ("width_mm", "width", "the key lacks its unit. Write width_mm"),
        (
            "1250",
            "1.25 m",
            "line 5, material.width_mm: '1.25 m' has the wrong unit. This key is in mm: write 1250.",
        ),
        ("1250", "1,250", "line 5, material.width_mm: '1,250' can be 1250 or 1.25."),
        ("1250", "1200-1300", "its limits as { min"),
        ("1250", "-3", "line 5, material.width_mm: -3 mm is outside"),
        ("1250", "", "line 5, width_mm: the value is missing"),
        ("1250", "1250\nWidth_mm = 4", "line 6, width_mm: this is given twice"),
        ("width_mm = 1250", "", "line 4, material.width_mm: this key is missing. Add a line"),
        (", max = 2.6", "", "line 6, material.thickness_mm.max: this limit is missing"),
        ("12.5", "-1", "line 13, wear.limit_rise_pct: -1 is out of range. Give a value at least"),
        ("12.5", "true", "true is not a number"),
        ("12.5", "nan", "line 13, wear.limit_rise_pct: nan is not a finite number"),
        ("peak_force", "peek_force", "Did you mean peak_force?"),
        (
            "parallel-shear",
            "paralel-shear",
            "line 2, process: 'paralel-shear' is not a process. Did you mean",
        ),
        ("process", "proces", "line 2, proces: there is no such key. Did you mean process?"),
        ('process = "parallel-shear"', "", "process: this key is missing"),
        ('shear"', "shear", 'Put a " at both ends'),
        (JOB, PRESS, "this is a press file, not a job"),
        (JOB, "time_s,position_mm,force_n\n0,0,0", "this looks like a table of data"),
        (JOB, "# nothing yet", "holds no settings"),
        (JOB, "a = " + "[\n" * 2000, "nested too deeply"),
        (JOB, "#" * 5000, "line 1: the line is longer than the limit"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_mistake_is_told_with_its_line_key_and_fix(clean, typed, message):
    with pytest.raises(InputError, match="^job.toml.*" + re.escape(message)):
        parse_job(changed(JOB, clean, typed), "job.toml")


def test_several_mistakes_are_told_at_once_and_a_typo_only_once():
    with pytest.raises(InputError) as refusal:
        parse_job(changed(changed(JOB, "width_mm", "widht_mm"), "12.5", "-1"), "job")
    assert re.findall(r"line \d+", str(refusal.value)) == ["line 5", "line 13"]


def test_a_press_file_gets_the_same_care():
    typed = "[Cylinder]\npiston_area_mm2 = 5 000 mm²\nrated_force_n = “80000”\n"
    assert parse_press(typed, "press") == parse_press(PRESS, "press")
    with pytest.raises(InputError, match="Write rated_force_n = 80000 for 80 kN"):
        parse_press(changed(PRESS, "n = 80000", "kn = 80"), "press")
    with pytest.raises(InputError, match="this is a job file"):
        parse_press(JOB, "press")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("knif.toml", "Did you mean knife.toml"),
        (".", "folder"),
        ("knife.toml", "not a plain text"),
        ("big", "limit of 1 MiB"),
    ],
)
def test_what_is_no_settings_file(tmp_path, name, cause):
    (tmp_path / "knife.toml").write_bytes(b"PK\x03\x04\x14\0\0\0\x08\0" * 9)
    (tmp_path / "big").write_bytes(b"#\n" * 2**20)
    with pytest.raises(InputError, match=cause):
        load_job(tmp_path / name)


DEBRIS = st.text(max_size=4) | st.sampled_from(
    [*"\"'{}[]=,.#\n", '"""', "1e999", "9" * 400, "true", "2024-05-02", "[]", "{}", " mm", "min", "[[wear]]"]
)


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, len(JOB)), st.integers(0, 12), DEBRIS), min_size=1, max_size=3))
def test_a_damaged_job_is_refused_or_survives_the_trip_to_a_board(damage):
    text = JOB
    for at, lost, debris in damage:
        text = text[:at] + debris + text[at + lost :]
    try:
        job = parse_job(text, "job")
    except InputError as error:
        job = error
    if isinstance(job, InputError):
        assert (job.source, bool(job.cause), bool(job.fix)) == ("job", True, True)
    else:
        assert parse_job(to_toml(job), "board") == job


@pytest.mark.parametrize(
    ("line", "lines", "limit"),
    [
        ("k{}" + ".a" * 1900 + " = 1", 8, "16 dotted parts"),
        ('"k{}"' + ' . "#"' * 600 + " = 1", 8, "16 dotted parts"),
        ("[k{}" + ".'='" * 900 + "]", 8, "16 dotted parts"),
        ("k{} = [{{ a" + ".a" * 1900 + " = 1 }}]", 8, "16 dotted parts"),
        ("k{} = 1", 1500, "1,000 keys"),
        ("[k{}]", 1500, "1,000 keys"),
        ("k{} = [" + "1," * 1900 + "]", 3, "5,000 values"),
        ("#", 10_001, "10,000 lines"),
    ],
    ids=range(8),
)
def test_keys_that_would_exhaust_the_parser_are_refused_before_it_runs(line, lines, limit):
    with pytest.raises(InputError, match=rf"job.toml, line \d+: .* the limit of {limit}"):
        parse_job("\n".join(line.format(number) for number in range(lines)), "job.toml")


def test_dots_in_texts_and_comments_are_no_parts_of_a_key():
    dots = "a." * 40
    assert parse_job(JOB.replace("strip # 2", dots) + f"# {dots}", "job.toml").name == dots


@pytest.mark.parametrize(
    "name", ["007", "4711.10", "4711,10", "12E4", "(12)", "2026-03-01", "die #2", "O'Neil lid", '3/4" strip']
)
@pytest.mark.parametrize("comment", ["", "  # the part", " // the part"])
def test_a_name_without_quotes_is_read_letter_for_letter(name, comment):
    assert parse_job(changed(JOB, '"strip # 2"', name + comment), "job").name == name
    assert parse_press(f"name = {name}{comment}\n{PRESS}", "press").name == name
