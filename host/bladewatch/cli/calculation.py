"""From `calc`'s flags to its printed answer and its plot."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bladewatch.calc.answers import ANSWERS
from bladewatch.calc.calculator import Calculator
from bladewatch.calc.labels import name_and_unit, shown
from bladewatch.errors import InputError
from bladewatch.models.ranges import RANGES, OutOfRangeError
from bladewatch.output import complain, emit, say


def run(model: str, flags: Mapping[str, Any]) -> None:
    """`flags` holds the model's values by key, and `fixed`, `as_json`, `plot` and any `file`."""
    given = {key: value for key, value in flags.items() if key in RANGES and value is not None}
    calculate, file = Calculator(given, flags["fixed"]), flags.get("file")
    try:
        answer = ANSWERS[model](calculate)
    except OutOfRangeError as error:
        if error.key == "cuts":
            raise InputError(error.cause, error.fix, source=file) from None
        raise InputError(error.cause, error.fix, place=_flag(error.key)) from None
    except ValueError as error:
        # Rounding to the board's integers can carry a value on the very edge of a range over it.
        raise InputError(f"The integer model refuses this: {error}", "Move that value inwards.") from None
    if flags["plot"]:
        from bladewatch.plots.calc import plot_answer

        plot_answer(model, calculate, answer, flags["plot"], [Path(file)] if file else [])
    for warning in answer.warnings:
        complain(f"warning: {warning}")
    if flags["as_json"]:
        head = {"type": "calc", "model": model, "fixed": calculate.in_integers}
        curve = {"curve": answer.curve} if model.endswith("-shear") else {}
        emit(head | answer.results | curve | {"warnings": list(answer.warnings)})
        return
    lines = {
        name_and_unit(key)[0]: shown(key, value) for key, value in answer.results.items() if value is not None
    }
    for name, value in lines.items():
        say(f"{name:<{max(map(len, lines))}}  {value}")


def _flag(key: str) -> str:
    return "--" + key.replace("chip_width", "width").replace("_", "-")
