"""What keys a Section has, and what each of them holds."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from bladewatch.settings.section import Section

Keys = tuple[str, ...]


def _kinds(annotation: Any) -> Iterator[Any]:
    """The plain types and literal values that an annotation allows, also inside lists."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None:
        yield annotation
    elif origin is Literal:
        yield from arguments
    else:
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _kinds(argument)


@cache
def schema_of(model: type[Section]) -> dict[Keys, tuple[Any, ...]]:
    """Every key at any depth, with what it may hold."""
    schema: dict[Keys, tuple[Any, ...]] = {}
    for name, field in model.model_fields.items():
        schema[name,] = tuple(_kinds(field.annotation))
        for kind in schema[name,]:
            if isinstance(kind, type) and issubclass(kind, Section):
                schema |= {(name, *keys): kinds for keys, kinds in schema_of(kind).items()}
    return schema


def kinds_of(model: type[Section], keys: Keys) -> tuple[Any, ...]:
    """A key under the wrong table still holds what it would hold under its own."""
    schema = schema_of(model)
    return schema.get(keys) or next((kinds for known, kinds in schema.items() if known[-1] == keys[-1]), ())


def keys_under(model: type[Section], table: Sequence[str]) -> list[str]:
    return [keys[-1] for keys in schema_of(model) if keys[:-1] == tuple(table)]


def is_table(model: type[Section], keys: Keys) -> bool:
    """True for a [table]; a quantity's { min, max } is none."""
    inner = keys_under(model, keys)
    return bool(inner) and "min" not in inner
