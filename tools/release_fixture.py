"""Keeps what this release stores, for every later one to open: `python -m tools.release_fixture`."""

import gzip
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from bladewatch.jobs.loading import load_job
from bladewatch_core import __version__
from bladewatch_core.protocol import messages
from bladewatch_hil.board.bench import Bench
from bladewatch_hil.press.press import Physics
from bladewatch_hil.rig.virtual import VirtualRig

ROOT = Path(__file__).parents[1]
SHELVED, DELIVERED, HELD = 300, 200, 70


def keep_database(scratch: Path, folder: Path) -> None:
    database = scratch / "shop.db"
    demo = [sys.executable, "-m", "bladewatch", "demo", "--headless", "--json", "--db", str(database)]
    (folder / "printed.jsonl.gz").write_bytes(gzip.compress(subprocess.check_output(demo)))
    (folder / "shop.db.gz").write_bytes(gzip.compress(database.read_bytes()))


def shelve_a_blade(rig: VirtualRig, folder: Path) -> None:
    rig.cut(strokes=SHELVED)
    shelved = {"strokes": SHELVED, "wear_ppm": rig.strokes[-1].wear_ppm}
    (folder / "shelved.json").write_text(json.dumps(shelved), encoding="utf-8")
    rig.press.change_blade()
    rig.link.command(messages.ACTION_NEW_BLADE)


def keep_flash(scratch: Path, folder: Path) -> None:
    """Two part-worn blades, one of them on the shelf, and strokes in the journal that no host has taken."""
    flash = scratch / "flash"
    with Bench(load_job(folder / "knife.toml"), flash=flash, physics=Physics(life_strokes=600)) as bench:
        rig = VirtualRig(bench)
        shelve_a_blade(rig, folder)
        rig.cut(strokes=DELIVERED)
        rig.cut_alone(HELD)
        bench.run(40)
        shutil.copy(flash, scratch / "kept")
        rig.reconnect()
        rig.catch_up()
        held = [[each.stroke, each.peak_mn, each.wear_ppm] for each in rig.strokes[-HELD:]]
    (folder / "flash.gz").write_bytes(gzip.compress((scratch / "kept").read_bytes()))
    (folder / "held.json").write_text(json.dumps(held), encoding="utf-8")


def main() -> None:
    folder = ROOT / "tests" / "fixtures" / f"release-{__version__}"
    if folder.exists():
        sys.exit(f"{folder} exists, and a release's fixture is never remade. Raise __version__ first.")
    folder.mkdir(parents=True)
    for example in ROOT.glob("examples/*.toml"):
        shutil.copy(example, folder)
    with tempfile.TemporaryDirectory() as scratch:
        keep_database(Path(scratch), folder)
        keep_flash(Path(scratch), folder)


if __name__ == "__main__":
    main()
