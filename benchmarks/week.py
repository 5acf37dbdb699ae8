"""A simulated week of six dies on two presses, against each die on a press of its own: `python -m benchmarks.week`.

Real firmware and the monitor's own code, in lockstep. Each die has its own life and job. The presses change
dies three times a shift, and one reads 6 % high. Midweek one board dies and the other is erased.
"""

import argparse
import random
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from bladewatch.jobs.loading import parse_job
from bladewatch.jobs.starters import starter_text
from bladewatch.shop import toolroom
from bladewatch.shop.floor import Floor
from tests.support.workshop import TrueBlade, Workshop

PRESSES = {"press 1": 1.0, "press 2": 1.06}
DIES = 6
RUNS_A_PRESS = 10 * 3
RUN_STROKES = (40, 100)
LIFE_STROKES = (300, 500)
# Whatever the monitor says, the cut is plainly bad by then.
RUINED = 1.25
KNIFE = starter_text("knife")


@dataclass
class Die:
    blade: TrueBlade
    # The share of its true life at each life's first `replace`, or RUINED.
    flagged_at: list[float] = field(default_factory=list)
    is_sharp: bool = True

    def job_text(self) -> str:
        named = KNIFE.replace('name = "', f'name = "{self.blade.name}, ', 1)
        return named.replace("cut_length_mm = 800", f"cut_length_mm = {800 * self.blade.force_share:.0f}")


def draw_dies(seed: int) -> list[Die]:
    draw = random.Random(seed)
    return [
        Die(TrueBlade(f"die {number}", draw.randint(*LIFE_STROKES), force_share=draw.uniform(0.5, 1)))
        for number in range(1, DIES + 1)
    ]


def draw_plan(seed: int) -> list[tuple[str, int, int]]:
    """Press, die and strokes of each run. A die is never wanted while it is on a press."""
    draw, mounted, plan = random.Random(seed), {}, []
    for _ in range(RUNS_A_PRESS):
        for press in PRESSES:
            mounted[press] = draw.choice([die for die in range(DIES) if die not in mounted.values()])
            plan.append((press, mounted[press], draw.randint(*RUN_STROKES)))
    return plan


def run(shop: Workshop, press: str, die: Die, strokes: int) -> None:
    blade = die.blade
    if not shop.store.blades.named(blade.name):
        job_crc = Floor(shop.store).add_job(parse_job(die.job_text(), blade.name))
        shop.change(press, blade, "new_blade")
        shop.tell(press, "job", job_crc=job_crc)
        toolroom.set_usual_job(shop.store, blade.name, job_crc, "benchmark")
    else:
        shop.change(press, blade, "sharpened" if die.is_sharp else "mount")
    shop.cut(press, strokes)
    stored = shop.store.strokes.beyond(shop.press(press).life.id, 0)
    flagged = next((each.stroke.stroke for each in stored if each.stroke.state == "replace"), None)
    die.is_sharp = flagged is not None or blade.strokes >= RUINED * blade.life_strokes
    if die.is_sharp:
        die.flagged_at.append(flagged / blade.life_strokes if flagged else RUINED)


def work(seed: int, own_die: int | None) -> tuple[list[Die], int]:
    """The whole plan, or one die's runs on a press that it has to itself. Also counts the trips."""
    dies, plan = draw_dies(seed), draw_plan(seed)
    with tempfile.TemporaryDirectory() as folder, Workshop(Path(folder), parse_job(KNIFE, "knife")) as shop:
        shop.trips = 0
        for board, (press, gain) in enumerate(PRESSES.items(), 1):
            if own_die is None or board == 1:
                shop.add_press(press, board, gain=gain, seed=seed)
        shop.start_monitor()
        for index, (press, number, strokes) in enumerate(plan):
            if own_die is None and index == len(plan) // 2:
                shop.fit("press 1", board=3)
                shop.fit("press 2", board=2, erased=True)
                shop.start_monitor()
            if own_die in (None, number):
                run(shop, press if own_die is None else "press 1", dies[number], strokes)
        return dies, shop.trips


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=[1, 2, 3])
    shares: dict[str, list[float]] = {"shared": [], "alone": []}
    trips = dict.fromkeys(shares, 0)
    for seed in parser.parse_args().seeds:
        dies, tripped = work(seed, None)
        trips["shared"] += tripped
        for number, die in enumerate(dies):
            alone, tripped = work(seed, number)
            trips["alone"] += tripped
            own = {"shared": die.flagged_at, "alone": alone[number].flagged_at}
            for way, flagged_at in own.items():
                shares[way] += flagged_at
            told = "; ".join(f"{way} {' '.join(f'{each:.0%}' for each in own[way])}" for way in own)
            print(f"seed {seed}, {die.blade.name}: {told}", flush=True)
    for way, used in shares.items():
        late = sum(share > 1 for share in used)
        spread = f"median {median(used):.0%}, {min(used):.0%} to {max(used):.0%}"
        print(f"{way}: {len(used)} lives, `replace` at {spread}; {late} late; {trips[way]} false trips")


if __name__ == "__main__":
    main()
