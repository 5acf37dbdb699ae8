"""A commented job file for each process, to start from. examples/ holds the same texts."""

from importlib.resources import files

from bladewatch.errors import InputError
from bladewatch.models.metals import METALS, PUBLISHED_THICKNESS_MM, metal_name

PROCESSES = {
    "knife": "a knife through a lay of textile or leather",
    "parallel-shear": "sheet metal between parallel knives",
    "inclined-shear": "sheet metal under an inclined knife",
    "orthogonal": "a chip taken off metal: planing, broaching, shaving",
    "composite": "a rounded edge in a one-way fibre composite",
    "learned": "anything else, such as a blanking die: the normal stroke is learned",
}
SHEET_PROCESSES = ("parallel-shear", "inclined-shear")


def starter_text(process: str, metal: str | None = None) -> str:
    if process not in PROCESSES:
        fix = f"Choose from {', '.join(PROCESSES)}."
        if process.lower().endswith(".toml"):
            fix = f"To check that file, run: bladewatch job --check {process}"
        raise InputError(f"{process!r} is not a process", fix)
    text = files(__name__).joinpath(f"{process}.toml").read_text(encoding="utf-8")
    return text if metal is None else _with_metal(text, process, metal)


def _with_metal(text: str, process: str, metal: str) -> str:
    import tomlkit

    if process not in SHEET_PROCESSES:
        fix = f"Leave it out, or choose {' or '.join(SHEET_PROCESSES)}."
        raise InputError(f"A {process} job takes no metal", fix)
    try:
        name = metal_name(metal)
    except ValueError as error:
        raise InputError(*str(error).rsplit(". ", 1)) from None
    job = tomlkit.parse(text)
    material = job["material"]
    assert isinstance(material, tomlkit.items.Table)
    for key in ("shear_stress_mpa", "indent_ratio", "notch_ratio"):
        material[key] = _recentred(material[key].unwrap(), METALS[name][key])
    material["thickness_mm"] = PUBLISHED_THICKNESS_MM[name]
    job["name"] = str(job["name"]).replace("steel", name)
    return tomlkit.dumps(job)


def _recentred(quantity: float | dict[str, float], mean: float) -> object:
    """The starter's tolerance, in proportion, around another mean."""
    import tomlkit

    if not isinstance(quantity, dict):
        return mean
    half = mean * (quantity["max"] - quantity["min"]) / (quantity["max"] + quantity["min"])
    return tomlkit.value(f"{{ min = {mean - half:g}, max = {mean + half:g} }}")
