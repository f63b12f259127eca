"""The public API as text: each name in an `__all__` with its signature and its attributes, the
commands' flags, and the keys of `gaslab reduce --json`.

`python -m tests.public_api` adds what is new to the lists in tests/data/released.
"""

import ast
import importlib
import inspect
import pkgutil
import textwrap
from enum import Enum
from pathlib import Path

import click

from app.cli import main
from reduction.analysis import reduce_experiment, results_json

ROOTS = ("app", "configs", "drivers", "reduction")
RELEASED = Path(__file__).parent / "data" / "released"
RECORDED = RELEASED.with_name("format-1")  # by the station, on the simulated rig with seed 1


def packages():
    """Every package, and app.demo, the one module with an `__all__`."""
    for root in map(importlib.import_module, ROOTS):
        yield root
        for found in pkgutil.walk_packages(root.__path__, f"{root.__name__}."):
            if found.ispkg or found.name == "app.demo":
                yield importlib.import_module(found.name)


def public_objects():
    """Each public name with what it stands for. A class's attributes stand for None."""
    for package in packages():
        for name in getattr(package, "__all__", ()):
            yield from _with_members(f"{package.__name__}.{name}", getattr(package, name))


def keys_of(value, path=""):
    """Every path into a JSON document; an estimate's ends in its unit."""
    if isinstance(value, list):
        for item in value:
            yield from keys_of(item, f"{path}[]")
    elif isinstance(value, dict) and "unit" not in value:
        for key, item in value.items():
            yield from keys_of(item, f"{path}.{key}".lstrip("."))
    else:
        yield f"{path} ({value['unit']})" if isinstance(value, dict) else path


def flags():
    context = click.Context(main)
    for name in main.list_commands(context):
        for option in main.get_command(context, name).params:
            yield from (f"{name} {flag}" for flag in option.opts if flag.startswith("-"))


def signature(value):
    """The parameters as in a `def`, with no annotations. A default that is no literal is `...`."""
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        return ""
    if inspect.isclass(value) and (
        issubclass(value, Enum | BaseException) or getattr(value, "_is_protocol", False)
    ):
        return ""
    parameters = [
        each.replace(annotation=each.empty, default=_literal(each.default))
        for each in inspect.signature(value).parameters.values()
    ]
    return str(inspect.Signature(parameters)).replace("Ellipsis", "...")


def broken_calls(released, current):
    """Why a call that fitted the `released` signature might not mean the same now."""
    old, new = _parameters(released), _parameters(current)
    for place, (name, was) in enumerate(old.items()):
        if name not in new:
            yield f"{name} is gone"
        elif was.kind is was.POSITIONAL_OR_KEYWORD and (
            new[name].kind is not was.kind or list(new).index(name) != place
        ):
            yield f"{name} has moved"
        elif was.default is not was.empty and (
            new[name].default is was.empty or was.default not in (..., new[name].default)
        ):
            yield f"{name} has another default"
    for name, now in new.items():
        variadic = now.kind in (now.VAR_POSITIONAL, now.VAR_KEYWORD)
        if name not in old and now.default is now.empty and not variadic:
            yield f"{name} is new and has no default"


def _parameters(text):
    scope = {}
    exec(f"def function{text}: pass", scope)
    return dict(inspect.signature(scope["function"]).parameters)


def _literal(default):
    plain = default is None or type(default) in (bool, int, str, bytes) or default == ()
    return default if plain or default is inspect.Parameter.empty else ...


def _is_ours(value):
    return getattr(value, "__module__", "").partition(".")[0] in ROOTS


def _with_members(path, value):
    yield path, value
    if inspect.ismodule(value):
        for name, member in vars(value).items():
            own = getattr(member, "__module__", None) == value.__name__
            if not name.startswith("_") and (own or name in _assigned(value)):
                yield from _with_members(f"{path}.{name}", member)
    elif inspect.isclass(value) and _is_ours(value):
        names = set()
        for each in filter(_is_ours, value.__mro__):
            names |= {*vars(each), *inspect.get_annotations(each), *_set_on_self(each)}
        for name in sorted(name for name in names if not name.startswith("_")):
            member = getattr(value, name, None)
            yield f"{path}.{name}", member if inspect.isroutine(member) else None


def _assigned(module):
    statements = ast.parse(inspect.getsource(module)).body
    targets = [t for each in statements if isinstance(each, ast.Assign) for t in each.targets]
    return {target.id for target in targets if isinstance(target, ast.Name)}


def _set_on_self(cls):
    return {
        node.attr
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls))))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and isinstance(node.value, ast.Name)
        and node.value.id == "self"
    }


def _add(file, lines):
    path = RELEASED / file
    known = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    new = [line for line in dict.fromkeys(lines) if line not in known]
    path.write_text("".join(f"{line}\n" for line in [*known, *new]), encoding="utf-8")


def _unlisted_names():
    lines = map(str.split, (RELEASED / "names.txt").read_text(encoding="utf-8").splitlines())
    known = {(package, name) for package, *names in lines for name in names}
    for package in packages():
        names = getattr(package, "__all__", ())
        if new := [name for name in names if (package.__name__, name) not in known]:
            yield " ".join([package.__name__, *new])


if __name__ == "__main__":
    _add("names.txt", list(_unlisted_names()))
    _add("flags.txt", flags())
    _add("json-keys.txt", sorted(keys_of(results_json(reduce_experiment(RECORDED)))))
    _add("signatures.txt", [name + signature(value) for name, value in public_objects()])
