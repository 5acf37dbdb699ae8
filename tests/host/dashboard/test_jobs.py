"""A job made on the page, and the list of jobs."""

import pytest

from bladewatch.jobs.loading import load_job
from bladewatch.jobs.starters import starter_text
from tests.support.jobs import make_job


@pytest.fixture
def folder(store):
    return store.path.parent / "jobs"


@pytest.fixture
def make(visit, press):
    client = visit()

    def post(name="Bracket", material="sheet", strokes="150000"):
        form = {"name": name, "material": material, "strokes": strokes}
        return client.post(f"/presses/{press.board_id}/jobs", json=form)

    return post


@pytest.mark.parametrize(
    ("answers", "file", "signal", "due", "life"),
    [
        (("Скоба, 2 мм", "sheet", "150\u00a0000"), "job-скоба-2-мм.toml", "work", 150_000, None),
        (('../a "b" \\ {due}', "soft", "1,500"), "job-a-b-due.toml", "peak_force", 1500, None),
        (("CON", "soft", ""), "job-con.toml", "peak_force", None, None),
        (("???", "soft", "120"), "job.toml", "peak_force", 120, 120),
    ],
)
def test_three_answers_become_an_ordinary_file_that_goes_onto_the_press(
    make, store, folder, answers, file, signal, due, life
):
    assert file in make(*answers).json()["message"]
    job = load_job(folder / file)
    assert (job.name, job.process, job.signal, job.wear.replace_at_strokes) == (
        answers[0],
        "learned",
        signal,
        due,
    )
    assert (job.wear.life_strokes and job.wear.life_strokes.mean) == life
    assert store.jobs.load(store.actions.list()[0].action.job_crc) == job


@pytest.mark.parametrize(
    ("answers", "error"),
    [
        *(({"strokes": text}, "job_strokes") for text in ("0", "1.5", "-3", "15k", "1 50", "9" * 13)),
        *(({"name": text}, "job_name") for text in (" ", "a\x00")),
        ({"name": make_job("knife").name.upper()}, "job_name_taken"),
        ({"material": "wood"}, "bad_request"),
    ],
)
def test_a_bad_answer_writes_and_sends_nothing(make, store, folder, answers, error):
    assert make(**answers).json()["error"] == error
    assert (folder.exists(), store.actions.list()) == (False, [])


def test_no_file_is_written_over_and_a_second_try_makes_no_second_file(make, folder):
    folder.mkdir()
    (folder / "job-bracket.toml").write_text("someone's notes", encoding="utf-8")
    assert (make().status_code, make().status_code) == (200, 200)
    assert make(strokes="5000").json()["error"] == "job_name_taken"
    assert sorted(path.name for path in folder.iterdir()) == ["job-bracket-2.toml", "job-bracket.toml"]
    assert (folder / "job-bracket.toml").read_text(encoding="utf-8") == "someone's notes"


def test_a_job_that_cannot_be_saved_is_not_sent(make, store, folder):
    folder.write_text("a file in the folder's place", encoding="utf-8")
    assert make().json()["error"] == "job_not_saved"
    assert store.actions.list() == []


def test_each_job_is_listed_once_as_its_file_has_it_or_as_it_last_ran(visit, press, folder):
    def listed():
        return {each["label"]: each for each in visit().get("/jobs").json()}

    for due in (9000, 7000, 8000):
        press.use_job(make_job("knife", wear={"replace_at_strokes": due}))
        press.event("job", press.job_crc)
    name = press.job.name
    assert [(label, each["key"]) for label, each in listed().items()] == [(name, f"crc:{press.job_crc}")]

    folder.mkdir()
    (folder / "cloth.toml").write_text(starter_text("knife"), encoding="utf-8")
    assert [(label, each["key"]) for label, each in listed().items()] == [(name, "file:cloth.toml")]
    assert f"crc:{press.job_crc}" in listed()[name]["versions"]

    (folder / "copy.toml").write_text(starter_text("knife"), encoding="utf-8")
    assert list(listed()) == [f"{name} (cloth.toml)", f"{name} (copy.toml)"]
