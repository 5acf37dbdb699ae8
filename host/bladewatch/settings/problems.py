"""Puts what validation found into words: the key, the cause and the fix."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, NamedTuple

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from bladewatch.settings.schema import Keys, is_table, keys_under, kinds_of, schema_of
from bladewatch.settings.section import Section
from bladewatch.settings.values import unit_of_key

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_WANTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "a text in quotes",
    "list": "a list, such as [1, 2]",
    "tuple": "a list, such as [1, 2]",
}


class Problem(NamedTuple):
    keys: Keys
    cause: str
    fix: str


def choose_from(written: object, known: Iterable[object]) -> str:
    choices = [str(each) for each in known]
    near = get_close_matches(str(written)[:80].lower(), choices, n=1, cutoff=0.7)
    return f"Did you mean {near[0]}?" if near else f"Choose from {', '.join(choices)}."


def problems_of(model: type[Section], error: ValidationError) -> list[Problem]:
    """Unknown keys come first, and a key that is missing only because it was mistyped is told once."""
    details = error.errors()
    unknown = [
        _unknown(model, _keys(each), each["input"]) for each in details if each["type"] == "extra_forbidden"
    ]
    meant = {keys for _, keys in unknown}
    others = [each for each in details if each["type"] != "extra_forbidden"]
    others = [each for each in others if each["type"] != "missing" or _keys(each) not in meant]
    return list(dict.fromkeys([problem for problem, _ in unknown] + [_other(model, each) for each in others]))


def _keys(details: ErrorDetails) -> Keys:
    return tuple(part for part in details["loc"] if isinstance(part, str))


def _unknown(model: type[Section], keys: Keys, value: Any) -> tuple[Problem, Keys | None]:
    """The problem, and the key that was meant."""
    table, key = keys[:-1], keys[-1]
    beside = keys_under(model, table)
    everywhere = [known for known in schema_of(model) if known[:-1] == table or is_table(model, known[:-1])]
    everywhere += [(name,) for name in model.model_fields]
    everywhere.sort(key=lambda known: known[:-1] != table)
    if home := next((known for known in everywhere if known[-1] == key), None):
        where = f"under [{'.'.join(home[:-1])}]" if len(home) > 1 else "at the top, above the first [table]"
        return Problem(keys, "this key does not belong here", f"Give it once, {where}."), home
    for known in everywhere:
        if problem := _wrong_unit(keys, known[-1], value):
            return problem, known
    kind = "table" if isinstance(value, dict) and "min" not in value else "key"
    for names in (beside, [known[-1] for known in everywhere]):
        for near in get_close_matches(key[:80], names, n=1, cutoff=0.7):
            meant = next(known for known in everywhere if known[-1] == near)
            where = f", under [{'.'.join(meant[:-1])}]" if meant[:-1] not in (table, ()) else ""
            return Problem(keys, f"there is no such {kind}", f"Did you mean {near}{where}?"), meant
    return Problem(keys, f"there is no such {kind}", f"Remove it, or choose from {', '.join(beside)}."), None


def _wrong_unit(keys: Keys, known: str, value: Any) -> Problem | None:
    """For thickness_in, or a bare thickness, where the key is thickness_mm."""
    key = keys[-1]
    parts = re.fullmatch(r"(.+?)_(um|mm|mm2|n|mpa|deg|pct|hz|v|ohm|m_s|kg_m3|um_per_stroke|kn_per_mm)", known)
    if not parts:
        return None
    if key == parts[1]:
        return Problem(keys, "the key lacks its unit", f"Write {known}, with the value in that unit.")
    suffix = key.removeprefix(parts[1] + "_")
    written, own = unit_of_key("key_" + suffix), unit_of_key(known)
    other_unit = re.fullmatch(r"(rad|percent|degrees?|khz|mv|[cm]?m2|in2|g_cm3|m_min|mm_s|n_mm2)", suffix)
    if suffix == key or not (other_unit or (written and "_" not in suffix)):
        return None
    fix = f"Write {known}, and convert the value to that unit."
    if (
        written
        and own
        and written.dimension == own.dimension
        and type(value) in (int, float)
        and abs(value) < 1e15
    ):
        converted = value * written.size / own.size
        fix = f"Write {known} = {converted:.10g} for {value:g} {written.symbol}."
    return Problem(keys, f"the key ends in the wrong unit, _{suffix}", fix)


def _other(model: type[Section], details: ErrorDetails) -> Problem:
    keys, kind, context = _keys(details), details["type"], details.get("ctx", {})
    value = details["input"]
    shown = (str(value).lower() if isinstance(value, bool) else repr(value))[:60]
    if kind == "missing":
        return _missing(model, keys)
    if kind in ("value_error", "assertion_error"):
        cause, _, fix = str(context["error"]).partition(". ")
        return Problem(keys, cause, fix or "Correct it.")
    if kind == "literal_error":
        known = [each for each in kinds_of(model, keys) if isinstance(each, str | int)]
        return Problem(keys, f"{shown} is not one of {context['expected']}", choose_from(value, known))
    for bound, words in _BOUNDS.items():
        if bound in context:
            return Problem(
                keys,
                f"{shown} is out of range",
                f"Give a value {words} {context[bound]:.10g}; check its unit.",
            )
    if kind == "string_too_short":
        return Problem(keys, "the text is empty", "Write one between the quotes, or remove the line.")
    if kind == "model_type":
        fix = f"Write [{'.'.join(keys)}] on a line of its own, with its keys below."
        return Problem(keys, "this is the name of a table", fix)
    wanted = _WANTED.get(kind.partition("_")[0])
    if wanted and not kind.endswith(("too_short", "too_long")):
        return Problem(keys, f"{shown} is not {wanted}", f"Write {wanted}.")
    return Problem(keys, details["msg"][:1].lower() + details["msg"][1:], "Correct it.")


def _missing(model: type[Section], keys: Keys) -> Problem:
    if is_table(model, keys):
        section = next(kind for kind in kinds_of(model, keys) if issubclass(kind, Section))
        needed = [name for name, field in section.model_fields.items() if field.is_required()]
        fix = f"Add [{'.'.join(keys)}], with {', '.join(needed or section.model_fields)}."
        return Problem(keys, "this table is missing", fix)
    if keys[-1] in ("min", "max"):
        return Problem(keys, "this limit is missing", "Give both min and max, or a single number.")
    where = f"under [{'.'.join(keys[:-1])}]" if len(keys) > 1 else "at the top"
    return Problem(keys, "this key is missing", f"Add a line `{keys[-1]} = ...` {where}.")
