"""Changes that a team might make to its own experiment."""

import re

import tomlkit

# Markup for a page, a formula for a spreadsheet, and broken mathematics for a plot.
AWKWARD = '=1+1 <img src="x.png"><b>&amp;</b> $\\frac{$ "}</style>'


def edit(folder, change):
    """`change` is handed the keys of experiment.toml."""
    path = folder / "experiment.toml"
    keys = tomlkit.parse(path.read_text(encoding="utf-8")).unwrap()
    change(keys)
    path.write_text(tomlkit.dumps(keys), encoding="utf-8")


def keep_parts(folder, *kept):
    parts = {"calibration", "nozzle", "orifice", "bleeddown"} - set(kept)
    edit(folder, lambda keys: [keys.pop(part) for part in parts])


def rewrite(path, pattern, replacement):
    text, changes = re.subn(pattern, replacement, path.read_text(encoding="utf-8"), count=1)
    assert changes, pattern
    path.write_text(text, encoding="utf-8")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
