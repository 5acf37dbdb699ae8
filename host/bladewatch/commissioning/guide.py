"""Leads a person through a calibration, one question at a time."""

from collections.abc import Callable

from bladewatch.commissioning.calibration import ReadingError
from bladewatch.commissioning.calibrator import Calibrator
from bladewatch.tables.numbers import read_number

_SKIP = ("s", "skip")


def guide(calibrator: Calibrator, ask: Callable[[str], str], tell: Callable[[str], None]) -> None:
    """A refused reading is explained, and its question is asked again."""
    press = calibrator.press

    def zero(answer: str) -> None:
        if answer:
            raise ReadingError("No value is needed here", "Just press Enter.")
        calibrator.take_zero(calibrator.survey())

    def travel(answer: str) -> None:
        travel_mm = _quantity(answer, ("length",), "20 mm")[0]
        calibrator.take_travel(calibrator.survey(), travel_mm)

    def load(answer: str) -> None:
        value, dimension = _quantity(answer, ("force", "pressure"), "50 kN")
        (calibrator.take_force if dimension == "force" else calibrator.take_pressure)(
            calibrator.survey(), value
        )

    def rod_side(answer: str) -> None:
        pressure_mpa = _quantity(answer, ("pressure",), "60 bar")[0]
        calibrator.take_pressure(calibrator.survey(), pressure_mpa, "rod_pressure")

    gauge = "" if press.load_cell else ", or the gauge's pressure, as 100 bar"
    steps = [
        ("Zero. Bring the ram to the top of its stroke and let all load off. Then press Enter.", zero),
        (
            "Travel. Move the ram towards the cut by a measured distance, and hold it. Type it, as 20 mm.",
            travel,
        ),
        ("Rod side. Hold a steady pressure there. Type the gauge's reading, as 60 bar.", rod_side),
        (f"Load. Hold a steady, known load. Type the force, as 50 kN{gauge}.", load),
    ]
    steps = [(question, take) for question, take in steps if press.rod_pressure or take is not rod_side]
    tell("Each reading takes two seconds. Type s to skip a step. Nothing is stored until the end.")
    for number, (question, take) in enumerate(steps, start=1):
        tell(f"\n{number}/{len(steps)} {question}")
        while (answer := ask("> ").strip()).lower() not in _SKIP:
            try:
                take(answer)
            except ReadingError as error:
                tell(f"Refused: {error}\nTry again, or type s to skip.")
            else:
                tell("Taken.")
                break


def _quantity(answer: str, dimensions: tuple[str, ...], example: str) -> tuple[float, str]:
    """In N, MPa or mm. The unit must be typed, since a bare 50 may be any of three things."""
    number = read_number(answer)
    if number is None or number.unit is None or number.unit.dimension not in dimensions:
        lack = "has no unit" if number and not number.unit else f"is not a {' or a '.join(dimensions)}"
        cause = f"{answer[:40]!r} {lack}"
        raise ReadingError(cause, f"Type a number and its unit, as {example}.")
    if number.ambiguous and "," in answer:
        cause = f"{answer!r} can be {number.with_point:.10g} or {number.with_comma:.10g}"
        raise ReadingError(cause, "Type it with a decimal point, and no thousands mark.")
    return number.value(".") * number.unit.size, number.unit.dimension
