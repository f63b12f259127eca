import numpy as np
import pandas as pd

from app.report.writing import report_html
from reduction.analysis import reduce_experiment
from tests.app.report.editing import keep_parts, rewrite


def page_of(folder, visit):
    html = report_html(reduce_experiment(folder, refined=False))
    (folder / "page.html").write_text(html, encoding="utf-8")
    return visit(folder / "page.html")


def test_a_wild_point_is_named_with_the_result_that_it_would_give(example, visit):
    keep_parts(example, "calibration")
    rewrite(example / "calibration.csv", "90.0,", "900,")
    page = page_of(example, visit)
    file, what, why, if_kept = page.locator("#table-set-aside td").all_inner_texts()
    assert (file, what) == ("calibration.csv", "row 9") and why.startswith("900 psig at 76.69 mV")
    psig, millivolts = pd.read_csv(example / "calibration.csv").to_numpy().T
    slope = float(if_kept.removeprefix("Transducer slope: ").split()[0])
    assert abs(slope - np.polyfit(millivolts, psig, 1)[0]) < 0.5
    assert page.locator("#in-doubt").count() == 0

    cells = page.locator("#table-transducer-calibration td:nth-child(4)").all_inner_texts()
    residuals = psig - np.polyval(np.polyfit(millivolts[:7], psig[:7], 1), millivolts)
    shown = [float(cell.replace("−", "-")) for cell in cells[:7]]
    assert np.abs(shown - residuals[:7]).max() < 0.006 and cells[7] == "—"


def test_the_summary_says_which_results_are_in_doubt(example, visit):
    keep_parts(example, "calibration", "orifice")
    rewrite(example / "experiment.toml", "76.1 degF", "21.5 degF")
    assert "in doubt: the orifice meter." in page_of(example, visit).inner_text("#in-doubt")
