"""Checks settings against a pydantic model, and says what is wrong in plain words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, get_args

from reduction.files.errors import listed, near_match, quoted
from reduction.problems import InputError

if TYPE_CHECKING:
    from pydantic import BaseModel
    from pydantic_core import ErrorDetails

Model = TypeVar("Model", bound="BaseModel")

_WANTED = {
    "string": "text in quotes",
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
    "dict": "a table of keys",
    "model": "a table of keys",
}
_MOST_FAULTS = 5


def validate(model: type[Model], data: Mapping[str, Any], file_name: str) -> Model:
    """Checks settings against a pydantic model.

    Parameters
    ----------
    model : type
        A subclass of `pydantic.BaseModel`.
    data : mapping
        As read from TOML.
    file_name : str
        The file to name in an error.

    Returns
    -------
    BaseModel
        An instance of `model`.

    Raises
    ------
    InputError
        One error that names each faulty key.
    """
    from pydantic import ValidationError

    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key comes first: it is usually the cause of the missing one.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        messages = list(dict.fromkeys(_explain(model, data, fault) for fault in faults))
        raise InputError(f"{file_name}: " + "; ".join(messages[:_MOST_FAULTS])) from error


def _explain(model: type["BaseModel"], data: Mapping[str, Any], fault: "ErrorDetails") -> str:
    kind, place = fault["type"], fault["loc"]
    if kind in ("extra_forbidden", "missing") and isinstance(place[-1], str):
        key, parent = place[-1], _key_path(data, place[:-1])
        inside = f" in {parent}" if parent else ""
        if kind == "missing":
            return f"the key '{key}' is missing{inside}"
        known = _keys(model, place[:-1])
        hint = near_match(key, known)
        if not hint and key in _keys(model, ()) and not isinstance(fault["input"], dict):
            hint = " (it belongs above the first [table])"
        return f"unknown key {quoted(key)}{inside}{hint}; the keys there are {listed(known, 30)}"
    where = _key_path(data, place)
    cause = _cause(fault)
    return f"{where}: {cause}" if where else cause


def _cause(fault: "ErrorDetails") -> str:
    kind, context, given = fault["type"], fault.get("ctx", {}), fault["input"]
    if kind == "value_error":
        return str(context["error"])
    if kind == "union_tag_not_found":
        return f"the key {context['discriminator']} is missing"
    if kind in ("literal_error", "enum", "union_tag_invalid"):
        allowed = str(context.get("expected") or context["expected_tags"])
        word = str(context.get("tag", given))
        hint = near_match(word, allowed.split("'")[1::2])
        return f"{quoted(word)} is not allowed{hint}; use {allowed}"
    wanted = _WANTED.get(kind.partition("_")[0])
    if wanted and kind.endswith(("_type", "_parsing", "_from_float")):
        return f"must be {wanted}, not {quoted(str(given))}"
    return fault["msg"].replace("Input should", "must").replace(" after validation", "")


def _key_path(data: Any, place: Sequence[str | int]) -> str:
    """`bleeddown[2].file`, counting from 1, without the names pydantic gives a union's members."""
    path = ""
    for step in place:
        if isinstance(step, int) and isinstance(data, list | tuple) and step < len(data):
            path, data = f"{path}[{step + 1}]", data[step]
        elif isinstance(data, Mapping) and step in data:
            path, data = f"{path}.{step}", data[step]
    return path.lstrip(".")


def _keys(model: type["BaseModel"], place: Sequence[str | int]) -> list[str]:
    """The keys of the table at `place`."""
    models = [model]
    for step in place:
        fields = [f for m in models for key, f in m.model_fields.items() if step in (key, f.alias)]
        tagged = [
            m
            for m in models
            if step == m.__name__
            or any(step in get_args(f.annotation) for f in m.model_fields.values())
        ]
        models = [m for field in fields for m in _models(field.annotation)] or tagged or models
    keys = (field.alias or key for m in models for key, field in m.model_fields.items())
    return list(dict.fromkeys(keys))


def _models(annotation: Any) -> Iterator[type["BaseModel"]]:
    if hasattr(annotation, "model_fields") and isinstance(annotation, type):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)
