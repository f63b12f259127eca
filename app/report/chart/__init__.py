"""Charts of lines and points, in three stages: `panel`, `layout`, `export`.

A figure's function fills panels with data. The layout turns them into a drawing of shapes and
texts, once, and each file format paints that drawing.

matplotlib supplies the font and paints PNG and PDF. Its Axes are not used: they lay a figure out
again for each format, and took two thirds of the time of a whole report.
"""
