"""Every public function and class documents its arguments and its result, in NumPy's style."""

import inspect
import re
from enum import Enum

from tests.public_api import public_objects, signature


def documented(doc, *sections):
    """The names that head the entries of these sections."""
    headings = "|".join(sections)
    bodies = re.findall(rf"^(?:{headings})\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)", doc, re.M | re.S)
    entries = re.findall(r"^(\S[^:\n]*)", "".join(bodies), re.M)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


def omissions(value):
    doc = inspect.getdoc(value) or ""
    if inspect.isclass(value):
        if not doc or doc.startswith(f"{value.__name__}("):  # what a dataclass writes for itself
            yield "a docstring"
        docs = [inspect.cleandoc(each.__doc__ or "") for each in value.__mro__]
        doc = "\n\nNotes\n-----\n".join([*docs, inspect.getdoc(value.__init__) or ""])
        if issubclass(value, Enum) or not signature(value):
            return
    elif not doc:
        yield "a docstring"
    elif inspect.signature(value).return_annotation not in (None, "None") and not documented(
        doc, "Returns", "Yields"
    ):
        yield "Returns"
    names = {name for name in inspect.signature(value).parameters if not name.startswith("_")}
    yield from sorted(names - {"self"} - documented(doc, "Parameters", "Attributes"))


def test_every_public_function_and_class_is_documented():
    faults = {
        name: list(omissions(value))
        for name, value in public_objects()
        if inspect.isclass(value) or inspect.isfunction(value) or inspect.ismethod(value)
    }
    assert {name: missing for name, missing in faults.items() if missing} == {}
