import pytest

from bladewatch.errors import InputError
from bladewatch.tables.saving import replacing


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    path = tmp_path / "out.csv"
    path.write_bytes(b"old")

    def fill_the_disk():
        with replacing(path) as draft:
            draft.write_bytes(b"half")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        fill_the_disk()
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("out.csv", b"old")]
    with replacing(path) as draft:
        draft.write_bytes(b"new")
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("out.csv", b"new")]


@pytest.mark.parametrize(
    ("name", "cause"), [("in.csv", "overwrite an input"), (".", "a folder"), ("no/out", "does not exist")]
)
def test_places_that_cannot_take_an_output(tmp_path, name, cause):
    (tmp_path / "in.csv").touch()
    with pytest.raises(InputError, match=cause), replacing(tmp_path / name, [tmp_path / "in.csv"]):
        pass
