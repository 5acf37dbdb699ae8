"""A calibration under way: takes readings, edits a copy of the press file, and stores it at the end."""

import json
import math
import shutil
from dataclasses import dataclass
from pathlib import Path

import tomlkit

from bladewatch.board.documents import press_document
from bladewatch.board.link import Link
from bladewatch.board.press_settings import press_settings
from bladewatch.commissioning import calibration
from bladewatch.commissioning.calibration import Keys, ReadingError, steady_level
from bladewatch.commissioning.probing import Survey, in_units, settled_status, survey_sensors, units_per_level
from bladewatch.commissioning.target import target_of
from bladewatch.errors import InputError
from bladewatch.presses.loading import parse_press
from bladewatch.settings.loading import read_settings_text
from bladewatch.tables.saving import replacing
from bladewatch_core.protocol import messages

# The board's settings that decide which signal lands in which reading.
_WIRING = ("converter", "pins", "inputs", "encoder")
# A microvolt, or a picometre a count.
_DECIMALS = 6
# A smaller change of scale is lost in the scatter between strokes.
_RESCALED_SHARE = 0.002


@dataclass(frozen=True)
class References:
    """How the press stands at one moment, as the command's flags tell it."""

    zero: bool = False
    travel_mm: float | None = None
    from_count: int | None = None
    force_n: float | None = None
    pressure_mpa: float | None = None
    rod_pressure_mpa: float | None = None

    def __post_init__(self) -> None:
        spans = {key: value for key, value in vars(self).items() if key not in ("zero", "from_count")}
        for key, value in spans.items():
            flag = "--" + key.replace("_", "-")
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{value:g} is no reference", "Give a number above 0.", place=flag)
            if value is not None and self.zero:
                raise InputError(
                    f"--zero and {flag} cannot both hold", "Give them in two runs, --zero first."
                )
        if self.force_n and self.pressure_mpa:
            raise InputError("--force-n and --pressure-mpa set the same span", "Give one of them.")
        if self.from_count is not None and not self.travel_mm:
            raise InputError("--from-count belongs to --travel-mm", "Give both.")


class Calibrator:
    """A step that is refused leaves `press` and `changes` as they were."""

    def __init__(self, link: Link, path: Path) -> None:
        self.link = link
        self.path = path
        self._text = self._text_on_disk = read_settings_text(path)
        self.press = self._press_on_disk = parse_press(self._text, path)
        self.changes: dict[str, Keys] = {}
        # A scale's count at the top of the stroke. It has no place in the file, as a reset restarts the count.
        self.top_count: float | None = None
        target_of(link).check_press_fits(self.press, path)

    @property
    def has_scale(self) -> bool:
        return self.press.position.signal == "quadrature"

    @property
    def sensor_names(self) -> list[str]:
        return list(dict.fromkeys([*self.press.analog_sensors(), "position"]))

    @property
    def has_rescaled(self) -> bool:
        """Whether the same stroke now reads differently."""
        return any(
            abs(units_per_level(self.press, name) / units_per_level(self._press_on_disk, name) - 1)
            > _RESCALED_SHARE
            for name in self.sensor_names
        )

    def match_wiring(self) -> bool:
        """Sends the file as it is if the board reads other inputs, and tells whether it did."""
        stored = self.link.read_document(messages.DOCUMENT_PRESS).partition(b"\n")[0]
        ours, theirs = press_settings(self.press), json.loads(stored or b"{}")
        if all(ours[key] == theirs.get(key) for key in _WIRING):
            return False
        self._send()
        settled_status(self.link)
        return True

    def survey(self) -> Survey:
        return survey_sensors(self.link, self.press)

    def scale_count(self) -> int:
        return round(steady_level(self.press, self.survey(), "position"))

    def take(self, references: References) -> None:
        """All from one reading. The rod side comes before a force, which depends on it."""
        survey = self.survey()
        if references.zero:
            self.take_zero(survey)
        if references.travel_mm:
            self.top_count = references.from_count
            self.take_travel(survey, references.travel_mm)
        if references.rod_pressure_mpa:
            self.take_pressure(survey, references.rod_pressure_mpa, "rod_pressure")
        if references.pressure_mpa:
            self.take_pressure(survey, references.pressure_mpa)
        if references.force_n:
            self.take_force(survey, references.force_n)

    def take_zero(self, survey: Survey) -> None:
        levels = {name: steady_level(self.press, survey, name) for name in self.sensor_names}
        position = levels.pop("position")
        edits = {name: calibration.zero_force(self.press, name, volts) for name, volts in levels.items()}
        if not self.has_scale:
            edits["position"] = calibration.zero_position(self.press, position)
        self._edit(edits)
        self.top_count = position if self.has_scale else None

    def take_travel(self, survey: Survey, travel_mm: float) -> None:
        level = steady_level(self.press, survey, "position")
        if not self.has_scale:
            self._edit({"position": calibration.span_position(self.press, level, travel_mm)})
        elif self.top_count is None:
            fix = "Take the zero first; with flags, give --from-count as --zero printed it."
            raise ReadingError("The scale's count at the top of the stroke is not known", fix)
        else:
            self._edit({"position": calibration.span_scale(self.press, level - self.top_count, travel_mm)})

    def take_force(self, survey: Survey, force_n: float) -> None:
        """The ram's force on a reference load cell. The oil also overcomes what the rod side holds back."""
        if self.press.rod_pressure:
            force_n += in_units(self.press, "rod_pressure", steady_level(self.press, survey, "rod_pressure"))
        self._take_span(survey, self.press.force_sensor, force_n)

    def take_pressure(self, survey: Survey, pressure_mpa: float, name: str = "pressure") -> None:
        cylinder = self.press.cylinder
        if name not in self.press.analog_sensors() or not cylinder:
            fix = (
                "Give the reference as a force."
                if name == "pressure"
                else "Add the table, or leave this out."
            )
            raise ReadingError(f"this press has no [{name}] sensor", fix, source=self.path)
        area_mm2 = cylinder.piston_area_mm2 if name == "pressure" else cylinder.rod_side_area_mm2 or 0
        self._take_span(survey, name, pressure_mpa * area_mm2)

    def store(self) -> None:
        """The file changes only once the board has taken it."""
        if read_settings_text(self.path) != self._text_on_disk:
            cause = "it was edited during the calibration, so nothing is stored"
            raise InputError(cause, "Calibrate again.", source=self.path)
        line_end = "\r\n" if b"\r\n" in self.path.read_bytes() else "\n"
        with replacing(self.path) as draft:
            draft.write_text(self._text, encoding="utf-8", newline=line_end)
            shutil.copymode(self.path, draft)
            self._send()

    def _send(self) -> None:
        self.link.write_document(messages.DOCUMENT_PRESS, press_document(self.press))

    def _take_span(self, survey: Survey, name: str, force_n: float) -> None:
        volts = steady_level(self.press, survey, name)
        self._edit({name: calibration.span_force(self.press, name, volts, force_n)})

    def _edit(self, edits: dict[str, Keys]) -> None:
        edits = {name: {key: _rounded(value) for key, value in keys.items()} for name, keys in edits.items()}
        text = with_keys(self._text, edits)
        try:
            self.press = parse_press(text, self.path)
        except InputError as error:
            raise ReadingError(f"With this reading, {error.cause}", error.fix) from error
        self._text = text
        for name, keys in edits.items():
            self.changes[name] = self.changes.get(name, {}) | keys


def with_keys(text: str, edits: dict[str, Keys]) -> str:
    """Comments and order stay."""
    document = tomlkit.parse(text)
    for name, keys in edits.items():
        if name not in document:
            document[name] = tomlkit.table()
        for key, value in keys.items():
            document[name][key] = value  # type: ignore[index,unused-ignore]
    return tomlkit.dumps(document)


def _rounded(value: float | bool) -> float | bool:
    return value if isinstance(value, bool) else round(value, _DECIMALS)
