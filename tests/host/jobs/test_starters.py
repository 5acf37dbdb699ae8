import re
from pathlib import Path

import pytest

from bladewatch.forces.process import expected_force_n
from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.processes import JOBS
from bladewatch.jobs.starters import PROCESSES, starter_text
from bladewatch.settings.section import Section
from tests.support.cli import bladewatch

ROOT = Path(__file__).parents[3]


def test_every_process_has_a_starter():
    assert list(PROCESSES) == list(JOBS)


@pytest.mark.parametrize("process", PROCESSES)
def test_a_starter_is_its_example_and_the_board_takes_it(process, tmp_path):
    path = tmp_path / "job.toml"
    assert bladewatch("job", process, "--output", path).status == 0
    assert path.read_text(encoding="utf-8") == (ROOT / "examples" / f"{process}.toml").read_text(
        encoding="utf-8"
    )
    [found] = bladewatch("job", "--check", path, "--json").records("job")
    assert found["process"] == process
    assert (found["expected_force_n"] is None) == (process == "learned")


@pytest.mark.parametrize("process", ["knife", "learned"])
def test_the_keys_in_comments_work_once_uncommented(process):
    text = re.sub(r"^# (\[|\w+ = )", r"\1", starter_text(process), flags=re.MULTILINE)
    assert (
        len(parse_job(text, process).quantities())
        == len(parse_job(starter_text(process), process).quantities()) + 2
    )


@pytest.mark.parametrize(
    ("metal", "force_n"), [("copper", 33_534), ("steel", 44_955), ("aluminum", 16_582.5)]
)
def test_a_metal_gives_the_published_strip(metal, force_n):
    job = parse_job(bladewatch("job", "parallel-shear", "--metal", metal).out, "starter")
    assert expected_force_n(job) == pytest.approx(force_n)


def test_a_users_file_is_replaced_only_when_asked(tmp_path):
    path = tmp_path / "job.toml"
    path.write_text("mine", encoding="utf-8")
    refused = bladewatch("job", "knife", "--output", path)
    assert (refused.status, path.read_text(encoding="utf-8")) == (2, "mine")
    assert "--overwrite" in refused.err
    assert bladewatch("job", "knife", "--output", path, "--overwrite").status == 0
    assert [each.read_text(encoding="utf-8") for each in tmp_path.iterdir()] == [starter_text("knife")]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("../knife", "is not a process"),
        ("mine.toml", "bladewatch job --check mine.toml"),
        ("knife --metal steel", "takes no metal"),
        ("inclined-shear --metal brass", "copper, steel, aluminium"),
        ("--output a.toml", "No process is named"),
        ("knife --check a.toml", "only reads"),
    ],
)
def test_a_bad_request_is_refused(line, words):
    outcome = bladewatch("job", *line.split())
    assert outcome.status == 2
    assert words in outcome.err


def keys_of(section):
    for key, field in section.model_fields.items():
        kinds = getattr(field.annotation, "__args__", [field.annotation])
        tables = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Section)]
        yield from keys_of(tables[0]) if tables else [key]
        if tables and tables[0].__name__ == "Quantity":
            yield key


def test_the_manual_names_every_key():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "jobs.md").read_text(encoding="utf-8")))
    assert {key for job in JOBS.values() for key in keys_of(job)} - words == set()
