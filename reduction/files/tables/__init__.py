"""The second stage: every table in a grid, with its range, its headings and the labels around it.

This stage knows how people lay tables out. It does not know which part of the lab a table is.
"""
