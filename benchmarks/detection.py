"""The stroke detector's worst errors: `python -m benchmarks.detection [FOLDER_OF_BLANKING_FILES]`."""

import re
import sys
from pathlib import Path

import numpy as np

from tests.support.cli import bladewatch
from tests.support.strips import CONTACT_MM, STRIPS, counts, detect, stroke

STROKES = 20
CASES = {
    "noise of 100 N and 3 µm": {},
    "noise of 300 N and 10 µm": {"noise_n": 300, "position_noise_mm": 0.01},
    "oil ripple of 250 N": {"ripple_n": 250},
    "pressure decays over 30 ms": {"decay_s": 0.03},
    "hold-down spring of 2 kN": {"spring_n": 2000},
    "crank, 150 a minute": {"crank": True},
    "crank, 150 a minute, at 7812 Hz": {"crank": True, "rate_hz": 7812},
}

print("| Strokes | Force | Contact | Fracture | Work |\n|---|---|---|---|---|")
for name, disturbance in CASES.items():
    errors = [
        (
            100 * (cut.cut_force_mn / 1e3 / strip.peak_n - 1),
            cut.contact_um / 1e3 - CONTACT_MM,
            cut.fracture_um / 1e3 - strip.fracture_mm,
            100 * (cut.work_uj / 1e6 / strip.work_j - 1),
        )
        for strip in STRIPS.values()
        for cut in detect(counts(*(stroke(strip, 100 + seed, **disturbance) for seed in range(STROKES))))
    ]
    assert len(errors) == STROKES * len(STRIPS)
    print("| {} | {:.1f} % | {:.3f} mm | {:.3f} mm | {:.1f} % |".format(name, *np.abs(errors).max(axis=0)))

for folder in sys.argv[1:]:
    files = sorted(Path(folder).glob("*/*.csv"))
    strokes = bladewatch("replay", *files, "--job", "examples/learned.toml", "--json").records("stroke")
    own_n = [float(re.findall(r"YMAX-Y;([\d.]+);", file.read_text(encoding="latin-1"))[0]) for file in files]
    worst = max(abs(each["peak_force_n"] / peak_n - 1) for each, peak_n in zip(strokes, own_n, strict=True))
    print(f"\n{len(files)} real strokes: the peak is within {worst:.2%} of the instrument's own.")
