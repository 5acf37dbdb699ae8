"""Units as people write them, and how to find one in a column's heading."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

KGF_N = 9.80665
LBF_N = 4.4482216152605

# The size of each unit in N, MPa, mm, s, degrees, mm/s or J, then its spellings. The first is the one that we print.
_SPELLINGS = {
    "force": (
        (1, "N Н newton newtons ньютон"),
        (10, "daN даН"),
        (1e3, "kN кН kilonewton kilonewtons"),
        (1e6, "MN МН"),
        (1e-3, "mN мН"),
        (1e-2, "cN сН"),
        (KGF_N / 1e3, "gf гс g г gr gram grams gramm gram-force grams-force g-f"),
        (KGF_N, "kgf кгс kp kg кг kg-f"),
        (KGF_N * 1e3, "tf тс t т tonne tonnes"),
        (LBF_N, "lbf lb lbs фунт-сила фунтс"),
        (LBF_N * 1e3, "kip kips klbf"),
        (LBF_N / 16, "ozf oz"),
        # A bare "ton" is this in America and a tonne elsewhere.
        (LBF_N * 2e3, "short-ton short-tons us-ton us-tons"),
    ),
    "pressure": (
        (1, "MPa МПа N/mm2 Н/мм2"),
        (1e-3, "kPa кПа"),
        (1e-6, "Pa Па"),
        (1e3, "GPa ГПа"),
        (0.1, "bar бар barg bars"),
        (1e-4, "mbar мбар"),
        (0.101325, "atm атм"),
        (KGF_N / 100, "kgf/cm2 кгс/см2 kg/cm2 кг/см2 kp/cm2"),
        (KGF_N, "kgf/mm2 кгс/мм2"),
        (LBF_N / 25.4**2, "psi psig lbf/in2 пси"),
        (LBF_N / 25.4**2 * 1e3, "ksi"),
    ),
    "length": (
        (1, "mm мм millimeter millimeters millimetre millimetres"),
        (1e-3, "µm um мкм micron microns micrometer micrometre"),
        (10, "cm см"),
        (1e3, "m м meter meters metre metres"),
        (25.4, 'in inch inches zoll дюйм дюймы дюймов " ′′'),
        (0.0254, "mil mils thou"),
    ),
    "time": (
        (1, "s с c sec secs second seconds sek sekunden сек"),
        (1e-3, "ms мс msec мсек millis milliseconds"),
        (1e-6, "µs us мкс usec"),
        (60, "min мин"),
    ),
    "angle": (
        (1, "deg ° degree degrees grad град градус градусы"),
        (180 / math.pi, "rad рад"),
    ),
    "speed": (
        (1, "mm/s мм/с mm/sec"),
        (1 / 60, "mm/min мм/мин"),
        (1e3, "m/s м/с"),
        (1e3 / 60, "m/min м/мин"),
        (25.4, "in/s"),
        (25.4 / 60, "in/min ipm"),
    ),
    "work": (
        (1, "J Дж joule joules Nm N·m Н·м Нм"),
        (1e3, "kJ кДж kN·m"),
        (1e-3, "mJ мДж Nmm N·mm Н·мм"),
        (1, "kN·mm kNmm кН·мм"),
        (KGF_N, "kgf·m кгс·м"),
        (LBF_N * 0.3048, "ft·lbf ft-lbf lbf·ft ft-lb"),
        (LBF_N * 0.0254, "in·lbf in-lbf lbf·in in-lb"),
    ),
}
# At the end of a name and without brackets, these are more often something else: force_min, sensor C.
_NEED_BRACKETS = {"min", "c", '"'}
_OTHER_UNITS = re.compile("m?V|mA|м?В|мА|%|°[CFС]?|deg|k?Hz|к?Гц|rpm|1|l|[sс]2|[mм]{2}2|pC|RMS|шт|pcs")
_LATIN_TO_CYRILLIC = str.maketrans("HKkMcaep", "НКкМсаер")


@dataclass(frozen=True)
class Unit:
    symbol: str
    dimension: str
    size: float


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).strip().rstrip(".").replace("^", "")
    return re.sub(r"[*⋅∙. ]+", "·", re.sub(r" ?/ ?", "/", text))


_EXACT = {
    _plain(spelling): Unit(spellings.split()[0], dimension, size)
    for dimension, units in _SPELLINGS.items()
    for size, spellings in units
    for spelling in spellings.split()
}
# Only their case tells MN from mN, and N·m from a nanometre.
_ANY_CASE = {key.lower(): unit for key, unit in _EXACT.items() if key.lower() not in ("mn", "мн", "nm", "нм")}


@lru_cache(maxsize=1024)
def find_unit(text: str) -> Unit | None:
    text = _plain(unbracketed(text))
    if re.search("[а-яА-Я]", text):
        text = text.translate(_LATIN_TO_CYRILLIC)
    elif text in ("H", "kH"):
        text = text.replace("H", "N")
    return _EXACT.get(text) or _ANY_CASE.get(text.lower())


def looks_like_unit(text: str) -> bool:
    """Also true for the units of other channels, which a units row holds beside ours."""
    plain = _plain(unbracketed(text))
    if plain.startswith(("s/", "t/")):
        return False
    # A product, a quotient or a power of units is one: N.sec, g/sec, kg/mm2.
    parts = [re.sub(r"(?<=\D)[23]$", "", part) for part in re.split("[/·-]", plain)]
    return bool(find_unit(text)) or all(find_unit(part) or _OTHER_UNITS.fullmatch(part) for part in parts)


def symbols(dimension: str) -> str:
    return ", ".join(spellings.split()[0] for _, spellings in _SPELLINGS[dimension])


def unbracketed(text: str) -> str:
    return re.sub(r"^(?:[\[(<{]\s*(.*?)\s*[\])>}]|(?:in|в) (.+))$", r"\1\2", text.strip())


def split_heading(heading: str) -> tuple[str, str]:
    """The name, and what stands where a unit would: `Force [kN]`, `Сила, кН`, `F/kN`, `force_kn`."""
    heading = unicodedata.normalize("NFKC", heading).strip()
    heading = re.sub(r"^(\w)\(t\)", r"\1", heading)  # F(t) is a function of time, not a force in tonnes.
    if re.fullmatch(r"\[[^\[\]]{2,}\]", heading) and not looks_like_unit(heading):
        heading = heading[1:-1].strip()  # Some controllers put every heading in brackets.
    brackets = list(re.finditer(r"[\[(<{]([^\[\](){}<>]{1,24})[\])>}]", heading))
    for bracket in reversed(brackets):
        if find_unit(bracket[0]):
            return (heading[: bracket.start()] + heading[bracket.end() :]).strip(), bracket[1].strip()
    if brackets:
        name, unit = _split_suffix(heading[: brackets[0].start()].strip())
        return (name, unit) if unit else (heading, brackets[-1][1].strip())
    return _split_suffix(heading)


def _split_suffix(heading: str) -> tuple[str, str]:
    # In a name run together, a capital starts the unit: ForceN, PositionMm.
    for gap in re.finditer(r"[\s_,/:;.-]+|(?<=[a-z]{3})(?=[A-Z])", heading[:200]):
        name, suffix = heading[: gap.start()], heading[gap.end() :]
        unit = find_unit(suffix.replace("_", "/")) or find_unit(suffix.replace("_", "·"))
        if not name or not unit or (suffix.lower() in _NEED_BRACKETS and "," not in gap[0]):
            continue
        # Neither mm/s nor N/mm is a time or a length, but t/s and s/mm are.
        before = re.split(r"[\s_,/]+", name)[-1]
        divides = "/" in gap[0] or "_" in gap[0]
        if before == "per" or (divides and before not in ("t", "s", "T", "S", "in") and find_unit(before)):
            return heading, f"{before}/{suffix}"
        return name, suffix if find_unit(suffix) else unit.symbol
    return heading, ""
