"""The cutting models in integers. Each module has a float twin of the same name in `bladewatch.models`.

Lengths are nm (pm where a result is finer), stresses Pa, forces µN, angles micro-degrees and ratios
parts per million. Every function raises ValueError outside its range.
"""

PPM = 1_000_000
# A stress in Pa on an area in nm² makes this many parts of a µN.
PA_NM2_PER_UN = PPM * PPM


def within(name: str, value: int, low: int, high: int) -> None:
    if not low <= value <= high:
        raise ValueError(f"{name} {value} is outside {low}..{high}")


def check_shear_stress(shear_stress_pa: int) -> None:
    within("shear_stress_pa", shear_stress_pa, PPM, 5_000 * PPM)
