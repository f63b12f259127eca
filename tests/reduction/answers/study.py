"""How well answers are marked, over teams that each have a rig, an afternoon and habits.

    python -m tests.reduction.answers.study [--teams 200] [--seed 7] [--folder DIR]

Each team answers once honestly, once with each mistake, and once with one number spoilt at random.
"""

import argparse
import math
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from app.demo import run_demo
from reduction.analysis import reduce_experiment
from reduction.answers.files import as_entries
from reduction.answers.marking import Checker
from tests.app.review.simulated_class import rig
from tests.reduction.answers.student import MISTAKES, Lab, Student

_OFTEN_LEFT_OUT = ("critical_back_pressures", "transducer_intercept", "initial_mass")


def score_team(root, number, seed, scores):
    """Counts into `scores`, by the name of the mistake."""
    station = chr(ord("A") + number + 1000 * seed)  # every team has a rig of its own
    settings, folder = rig(number, station, 0, seed), root / f"{seed}-{number}"
    if not folder.exists():
        run_demo(folder, settings)
    checker = Checker(reduce_experiment(folder, refined=False))
    lab = Lab(folder, settings.critical_ratio)

    def check(given):
        return checker.check(as_entries(given), strict=True)

    def answers(mistake=None):
        given = Student(lab, [seed, number], mistake).answers()
        return {k: v for k, v in given.items() if number % 2 or k not in _OFTEN_LEFT_OUT}

    for mark in check(answers()):
        scores["honest"][mark.verdict] += 1
        scores["honest, not right"][mark.key] += mark.verdict != "right"
    for mistake, cause in MISTAKES.items():
        wrong = [m for m in check(answers(mistake)) if m.verdict == "wrong"]
        named = {mark.cause for mark in wrong} - {None}
        outcome = "named" if named == {cause} else "misnamed" if named else "unnamed"
        scores[mistake][outcome if wrong else "within"] += 1
        for mark in wrong:
            outcome = {cause: "named", None: "unnamed"}.get(mark.cause, "misnamed")
            scores["wrong answers"][outcome] += 1

    random, spoilt = np.random.default_rng([seed, number, 1]), answers()
    key = random.choice([k for k, v in spoilt.items() if not isinstance(v, str)])
    factor = math.exp(random.choice([-1, 1]) * random.uniform(math.log(1.1), math.log(10)))
    holder, place = (spoilt, key) if isinstance(spoilt[key], float) else (spoilt[key], 0)
    place = random.choice(list(holder)) if key == "slopes" else place
    holder[place] = float(f"{holder[place] * factor:.3g}")
    marks = [m for m in check(spoilt) if m.verdict == "wrong"]
    outcome = "misnamed" if any(m.cause for m in marks) else "unnamed" if marks else "within"
    scores["spoilt at random"][outcome] += 1


def study(root, teams, seed):
    scores = defaultdict(Counter)
    for number in range(teams):
        score_team(root, number, seed, scores)
    scores["every mistake"] = sum((scores[mistake] for mistake in MISTAKES), Counter())
    return scores


def shares(scores):
    """Of honest answers, those right. Of mistakes beyond the tolerance, named and misnamed."""
    honest, made = scores["honest"], scores["every mistake"]
    beyond = made.total() - made["within"]
    return honest["right"] / honest.total(), made["named"] / beyond, made["misnamed"] / beyond


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--teams", type=int, default=200)
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("--folder", type=Path, help="keeps the experiments, to use them again")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scores = study(options.folder or Path(temporary), options.teams, options.seed)
    for name, counts in scores.items():
        print(f"{name:<26}", ", ".join(f"{n} {what}" for what, n in sorted((+counts).items())))
    print("honest right {:.2%}, named {:.2%}, misnamed {:.2%}".format(*shares(scores)))


if __name__ == "__main__":
    main()
