"""Makes an experiment of files that no `experiment.toml` describes: a workbook, or old captures.

`plan_import` lists every table with what it was taken for. A person may correct an entry with
`dataclasses.replace`, and `draft_text` then writes the plan as an `experiment.toml`.
"""
