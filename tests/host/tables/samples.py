"""Made-up tables, and the ways that people save them."""

import numpy as np
import openpyxl
from hypothesis import strategies as st

from bladewatch.tables.choices import Choices
from bladewatch.tables.history import read_history
from bladewatch.tables.recording import open_recording


def press_cycles(strokes=1, start=0.0, points=120, stripping=0.0, spring_n=0.0, cut_n=48_000):
    """Time, position and force of a crank press. `start` is a share of the cycle; 0.5 strokes is one way."""
    phase = start + np.arange(round(strokes * points)) / points
    position_mm = 5 - 5 * np.cos(2 * np.pi * phase)
    cutting = np.clip((position_mm - 5) / 2.5, 0, None) * (position_mm < 7.5)
    force_n = np.where(phase % 1 < 0.5, cut_n * np.sin(2 * cutting), -stripping * cut_n * (position_mm > 5))
    force_n += spring_n * np.clip(position_mm - 4, 0, None) / 6 + 7 * np.sin(np.arange(len(phase)) * 1.7)
    return np.arange(len(phase)) * 0.0125, position_mm.round(3), force_n.round(1)


def write(folder, text, encoding="utf-8", name="table.csv"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def write_clean(folder, columns, heading="time_s,position_mm,force_n"):
    rows = (",".join(f"{value:.10g}" for value in row) for row in zip(*columns, strict=True))
    return write(folder, "\n".join([heading, *rows]) + "\n")


def write_workbook(folder, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


def samples_of(path, **choices):
    """Position and load, as two rows."""
    with open_recording(path, Choices(**choices)) as recording:
        return np.hstack([[block.position_mm, block.load] for block in recording.blocks()])


def strokes_of(path, **choices):
    return [row[:6] for row in read_history(path, Choices(**choices))]


# A language's encoding and its names for: time, position, force; stroke, force, work, depth, edge, event.
LANGUAGES = {
    "en": ("cp1252", "Time|Travel|Load|Stroke|Peak force|Work|Fracture depth|Measured edge|Event"),
    "de": (
        "cp1252",
        "Prüfzeit|Stößelweg|Kraft|Hub|Spitzenkraft|Arbeit|Bruchtiefe|Schneide gemessen|Ereignis",
    ),
    "ru": ("cp1251", "Время|Ход|Усилие|Ход|Пиковое усилие|Работа|Глубина скола|Кромка|Событие"),
    "pl": ("cp1250", "Czas|Droga|Siła|Skok|Siła szczytowa|Praca|Głębokość pęknięcia|Krawędź|Zdarzenie"),
    "fr": ("cp1252", "Temps|Déplacement|Effort|Coup|Force max|Travail|Profondeur|Arête mesurée|Événement"),
    "zh": ("utf-8", "时间|位移|力|冲程|峰值力|功|断裂深度|刃口|事件"),
}
CYRILLIC = {
    "s": "с",
    "ms": "мс",
    "mm": "мм",
    "N": "Н",
    "kN": "кН",
    "kgf": "кгс",
    "tf": "тс",
    "µm": "мкм",
    "J": "Дж",
}
SIZES = {"s": 1, "ms": 1e-3, "mm": 1, "in": 25.4, "N": 1, "kN": 1e3, "kgf": 9.80665, "tf": 9806.65}
SIZES |= {"lbf": 4.4482216152605, "µm": 1, "J": 1, "": 1}


@st.composite
def resavings(draw, columns, first_name):
    """A function that saves the (values, possible units) columns in some ordinary way, all at once."""

    def one_of(*choices):
        return draw(st.sampled_from(choices))

    language = one_of(*LANGUAGES)
    code_page, names = LANGUAGES[language]
    units = [one_of(*possible) for _, possible in columns]
    spelled = [CYRILLIC.get(unit, unit) if language == "ru" else unit for unit in units]
    separator, mark, grouping = (
        one_of(",", ";", "\t", "|", "xlsx"),
        one_of(".", ","),
        one_of("", " ", "\xa0", "'", "other"),
    )
    grouping = {".": ",", ",": "."}[mark] if grouping == "other" else grouping
    style = one_of("{} [{}]", "{} ({})", "{}, {}", "{} / {}", "{}_{}", "row", "[row]")
    names = names.split("|")[first_name : first_name + len(columns)]
    if "row" in style:
        headings = [names, [style.replace("row", unit) if unit else "" for unit in spelled]]
    else:
        headings = [
            [style.format(name, unit) if unit else name for name, unit in zip(names, spelled, strict=True)]
        ]
    typed = separator != "xlsx" or draw(st.booleans())

    def cell(value, unit):
        if value is None or isinstance(value, str):
            return value or ""
        if not typed:
            return value / SIZES[unit]
        return f"{value / SIZES[unit]:,.10g}".translate({ord(","): grouping, ord("."): mark})

    body = list(
        zip(
            *(
                [cell(each, unit) for each in values]
                for (values, _), unit in zip(columns, units, strict=True)
            ),
            strict=True,
        )
    )
    order = draw(st.permutations(range(len(columns))))
    rows = [[row[index] for index in order] for row in (*headings, *body)]
    if draw(st.booleans()):
        rows.insert(len(headings) + draw(st.integers(0, len(body))), [])
    titles = one_of(
        [],
        [["Line 3 report"], []],
        [["Date", "2024-05-02"], ["Thickness", "3", "mm"], ["Max force", "48", "kN"]],
    )
    rows = [
        *titles,
        *rows,
        *one_of([], [[], ["End of data"]], [["Total", "12", "34"]], [[""] * len(columns)]),
    ]
    quote_all, encoding = draw(st.booleans()), one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-be", code_page)
    line_end, padded = one_of("\n", "\r\n", "\r", "\r\r\n"), draw(st.booleans())

    def save(folder):
        if separator == "xlsx":
            return write_workbook(folder, Data=rows)
        cells = (row + [""] * (len(columns) - len(row)) * padded for row in rows)
        lines = (
            separator.join(f'"{each}"' if quote_all or separator in each else each for each in row)
            for row in cells
        )
        return write(folder, line_end.join(lines), encoding)

    return save
