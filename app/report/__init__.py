"""An experiment's report: one page to read and print, and its numbers and figures as files."""

from app.report.figures.capture import save_capture_plot
from app.report.summary import Headline, headlines
from app.report.writing import write_report

__all__ = ["Headline", "headlines", "save_capture_plot", "write_report"]
