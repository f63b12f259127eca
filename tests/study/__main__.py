"""The seeded study of the refined reduction: python -m tests.study --help."""

import argparse
import sys
from collections import Counter

import numpy as np

from tests.study.faults import FAULTS, some_faults
from tests.study.scoring import gather, score

UNITS = {"coldest gas": (1, " K"), "sharp knee": (1, " psi"), "gentle knee": (1, " psi")}
HELD = ("diameter", "C_d", "initial mass", "mass escaped", "coldest gas")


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
    print(f"\nResults that were missing or only a bound, and count as misses: {bounds}")
    warnings = Counter(code for _, codes in scores for code in codes)
    print(f"Warnings of the refined reduction: {dict(warnings) or 'none'}")
    return table


def show_by_fault(mixtures, scores):
    print("\nHow often the limits hold, in the experiments that have each fault\n")
    print(f"| fault | experiments | {' | '.join(HELD)} |\n|{'---|' * (2 + len(HELD))}")
    for fault in FAULTS:
        having = [each for each, names in zip(scores, mixtures, strict=True) if fault in names]
        if table := gather(having):
            rates = " | ".join(f"{table[name][1].mean():.1%}" for name in HELD)
            print(f"| {fault} | {len(having)} | {rates} |")


def clean_targets(seeds):
    equal = show("Clean rigs, equal C_d in all holes", [score(seed, 0.0) for seed in seeds])
    scattered = show("Clean rigs, 1% scatter in hole area", [score(seed, 0.01) for seed in seeds])
    knees = np.hstack([x for table in (equal, scattered) for k, x in table.items() if "knee" in k])
    yield "clean: worst diameter, equal holes", equal["diameter"][0].max(), 0, 0.005
    for name, widest in (("diameter", 0.03), ("initial mass", 0.04), ("mass escaped", 0.04)):
        yield f"clean: median half-width, {name}", np.median(scattered[name][2]), 0, widest
    for name in HELD:
        yield f"clean: limits hold, {name}", scattered[name][1].mean(), 0.92, 1
    yield "critical back pressures within 2 psi", np.mean(knees[0] <= 2), 0.95, 1
    yield "their limits hold", knees[1].mean(), 0.90, 1


def faulty_targets(seeds, faults):
    mixtures = [faults or some_faults(seed) for seed in seeds]
    scores = [score(seed, 0.01, names) for seed, names in zip(seeds, mixtures, strict=True)]
    table = show("Faulty rigs, 1% scatter in hole area", scores)
    show_by_fault(mixtures, scores)
    for name in HELD:
        yield f"faulty: limits hold, {name}", table[name][1].mean(), 0.92, 1


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=200, help="in each of the three sets")
    parser.add_argument("--first-seed", type=int, default=20_000, help="of the experiments")
    parser.add_argument(
        "--fault",
        action="append",
        choices=FAULTS,
        help="run only faulty rigs, each with exactly the faults named",
    )
    options = parser.parse_args(arguments)
    seeds = range(options.first_seed, options.first_seed + options.experiments)
    clean = () if options.fault else clean_targets(seeds)
    targets = [*clean, *faulty_targets(seeds, options.fault)]
    print("\n| target | wanted | found | |\n|---|---|---|---|")
    for name, found, low, high in targets:
        verdict = "met" if low <= found <= high else "MISSED"
        print(f"| {name} | {low:.1%} to {high:.1%} | {found:.2%} | {verdict} |")
    return int(not all(low <= found <= high for _, found, low, high in targets))


if __name__ == "__main__":
    sys.exit(main())
