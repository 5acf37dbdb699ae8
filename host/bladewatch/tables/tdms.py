"""An NI TDMS file as sheets: one for each group, with a column for each of its channels."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile

from bladewatch.errors import InputError
from bladewatch.tables.encoding import reading
from bladewatch.tables.numbers import Cell
from bladewatch.tables.sheets import Row

_ROWS_AT_ONCE = 4096
# DAQmx's spellings that are not ours.
_UNITS = {"pounds": "lbf", "kilogram-force": "kgf", "volts": "V", "pascals": "Pa", "radians": "rad"}


@dataclass(frozen=True)
class Group:
    path: Path
    name: str
    channels: list[Any]
    separator: str = ""

    def place(self, line: int) -> str:
        return f"group {self.name!r}" + (f", sample {line - 1}" if line > 1 else "")

    def rows(self) -> Iterator[Row]:
        """Waveforms get a time. Where their rates differ, a slower one holds its value."""
        steps_s = [float(each.properties.get("wf_increment", 0)) for each in self.channels]
        step_s = min(steps_s) if min(steps_s) > 0 else 0
        paces = [step_s / each if step_s else 1 for each in steps_s]
        headings: list[Cell] = [_heading(each) for each in self.channels]
        has_time = step_s and not any(str(each).endswith("[s]") for each in headings)
        yield Row(1, [*headings, "time_s"] if has_time else headings)
        count = max(round(len(each) / pace) for each, pace in zip(self.channels, paces, strict=True))
        for start in range(0, count, _ROWS_AT_ONCE):
            samples = np.arange(start, min(start + _ROWS_AT_ONCE, count))
            with _decoding(self.path):
                columns = [
                    _values(each, samples * pace) for each, pace in zip(self.channels, paces, strict=True)
                ]
            columns += [(samples * step_s).tolist()] if has_time else []
            yield from map(Row, (samples + 2).tolist(), map(list, zip(*columns, strict=True)))


def _heading(channel: Any) -> str:
    unit = str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription") or "")
    return f"{channel.name} [{_UNITS.get(unit.lower(), unit)}]" if unit.strip() else str(channel.name)


def _values(channel: Any, samples: np.ndarray) -> list[Cell]:
    """Empty past the channel's end."""
    indexes = (samples + 1e-6).astype(int)
    indexes = indexes[indexes < len(channel)]
    values: list[Cell] = []
    if len(indexes):
        read = np.asarray(channel[int(indexes[0]) : int(indexes[-1]) + 1])[indexes - indexes[0]]
        if read.dtype.kind in "iuf":
            values = [each if each - each == 0 else "" for each in read.astype(float).tolist()]
        else:
            values = list(map(str, read))
    return values + [""] * (len(samples) - len(values))


@contextmanager
def open_groups(path: Path) -> Iterator[list[Group]]:
    with reading(path), path.open("rb") as file:
        with _decoding(path):
            groups = {
                group.name: channels
                for group in TdmsFile.open(file).groups()
                if (channels := [each for each in group.channels() if len(each)])
            }
        if len(groups) > 1 and all(len(channels) == 1 for channels in groups.values()):
            groups = {", ".join(groups): [channels[0] for channels in groups.values()]}
        yield [Group(path, name, channels) for name, channels in groups.items()]


@contextmanager
def _decoding(path: Path) -> Iterator[None]:
    try:
        yield
    # Damage surfaces as errors of nearly every class.
    except Exception as error:
        cause = f"the TDMS file is damaged or incomplete ({type(error).__name__})"
        raise InputError(
            cause, "Save it again from LabVIEW or DIAdem, or export it as CSV.", source=path
        ) from error
