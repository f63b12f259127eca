"""The seeded study of the refined reduction: python -m tests.study [--experiments N]."""

import argparse
import sys
from collections import Counter

import numpy as np

from tests.study.scoring import gather, score

UNITS = {"coldest gas": (1, " K"), "sharp knee": (1, " psi"), "gentle knee": (1, " psi")}


def show(title, scores):
    table = gather(scores)
    print(f"\n{title}\n")
    print("| quantity | cases | median error | worst error | limits hold | median half-width |")
    print("|---|---|---|---|---|---|")
    for name, (errors, held, widths) in table.items():
        found = errors[np.isfinite(errors)]
        scale, unit = UNITS.get(name, (100, "%"))
        median, worst, width = (
            f"{scale * x:.2f}{unit}" for x in (np.median(errors), found.max(), np.median(widths))
        )
        limits = "| " if np.isnan(held).any() else f"{held.mean():.1%} | {width}"
        print(f"| {name} | {len(errors)} | {median} | {worst} | {limits} |")
    bounds = sum(int(np.isinf(errors).sum()) for errors, _, _ in table.values())
    print(f"\nResults that were only a bound, and count as misses: {bounds}")
    warnings = Counter(code for _, codes in scores for code in codes)
    print(f"Warnings of the refined reduction: {dict(warnings) or 'none'}")
    return table


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=200, help="in each of the two sets")
    parser.add_argument("--first-seed", type=int, default=20_000, help="of the experiments")
    options = parser.parse_args(arguments)
    seeds = range(options.first_seed, options.first_seed + options.experiments)
    equal = show("Equal C_d in all holes", [score(seed, 0.0) for seed in seeds])
    scattered = show("1% scatter in hole area", [score(seed, 0.01) for seed in seeds])

    knees = np.hstack([x for table in (equal, scattered) for k, x in table.items() if "knee" in k])
    _, held, widths = scattered["diameter"]
    targets = (
        ("worst diameter, equal holes", equal["diameter"][0].max(), 0, 0.005),
        ("diameter's limits hold, scattered holes", held.mean(), 0.92, 0.99),
        ("their median half-width", np.median(widths), 0, 0.035),
        ("critical back pressures within 2 psi", np.mean(knees[0] <= 2), 0.95, 1),
        ("their limits hold", knees[1].mean(), 0.90, 1),
    )
    print("\n| target | wanted | found | |\n|---|---|---|---|")
    for name, found, low, high in targets:
        verdict = "met" if low <= found <= high else "MISSED"
        print(f"| {name} | {low:.1%} to {high:.1%} | {found:.2%} | {verdict} |")
    return int(not all(low <= found <= high for _, found, low, high in targets))


if __name__ == "__main__":
    sys.exit(main())
