"""Hypervolume curves, the multiple, and their files in benchmarks/results/hard."""

import json

import numpy as np
from scipy.stats import gmean

from benchmarks import harness
from benchmarks.efficiency.scores import Yardstick, front_of
from benchmarks.papers.page import rounded, table


def stored(label):
    path = harness.RESULTS / "hard" / f"{label}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


def store(label, records, options):
    """Add these records to those of that label."""
    text = harness.compact_json(dict(sorted((stored(label) | records).items())))
    harness.publish(f"hard/{label}.json", text, options)


def hypervolumes(costs, scale, marks):
    """Of the first `mark` designs, for each mark. It is 0 while none is feasible."""
    curve = Yardstick(scale["ideal"], scale["nadir"]).curve(costs, marks)
    return np.maximum(np.negative(curve), 0)


def yardstick(runs, earlier=None):
    """NSGA-II's median curve for each population. The front of all its runs sets the scale.

    An `earlier` record keeps its scale and its curves, so that stored hypervolumes stay
    comparable. The runs add to the curves of their own populations; the others stay shorter.
    """
    every_run = [costs for each in runs.values() for costs in each]
    before, last = earlier or _unmeasured(every_run), len(every_run[0])
    marks, curves = list(before["marks"]), dict(before["medians"])
    while marks[-1] < last:
        marks.append(min(_next_mark(marks[-1]), last))
    for population, each in runs.items():
        curve = curves.get(str(population), [])
        new = [mark for mark in marks[len(curve) :] if mark <= last]
        added = np.median([hypervolumes(costs, before, new) for costs in each], axis=0)
        curves[str(population)] = curve + rounded(added)
    return before | {"marks": marks, "medians": curves}


def _next_mark(mark):
    # By 100,000 evaluations, one hypervolume in five objectives takes seconds.
    growth = 0.03 if mark < 100_000 else 0.2
    return mark + 100 * max(round(growth * mark / 100), 1)


def _unmeasured(every_run):
    front = front_of(np.vstack(every_run))
    scale = {"ideal": rounded(front.min(axis=0)), "nadir": rounded(front.max(axis=0))}
    return scale | {"marks": [min(100, len(every_run[0]))], "medians": {}}


def record(runs, scale, last):
    """What is kept of these runs up to `last` evaluations: a curve and two figures for each."""
    marks = [*range(50, last, 50), last]
    return {
        "marks": marks,
        "hypervolume": [rounded(hypervolumes(run["costs"], scale, marks)) for run in runs],
        "feasible": rounded([np.isfinite(run["costs"][:last, 0]).mean() for run in runs]),
        "seconds": [round(float(run["seconds"][last - 1]), 2) for run in runs],
    }


def multiple(record, nsga2):
    """NSGA-II's evaluations to match the median run, over the run's; and whether it never did."""
    median = np.median([curve[-1] for curve in record["hypervolume"]])
    matched = [
        mark
        for curve in nsga2["medians"].values()
        for mark, hypervolume in zip(nsga2["marks"], curve, strict=False)
        if hypervolume >= median
    ]
    return min(matched, default=nsga2["marks"][-1]) / record["marks"][-1], not matched


def report(records, yardsticks, rival, rival_label):
    """A table of the records, keyed "NAME at EVALUATIONS", beside the same keys of a rival's."""
    rows, multiples, ratios, any_capped = [], [], [], False
    for key, own in records.items():
        nsga2, finals = yardsticks[key.split()[0]], [curve[-1] for curve in own["hypervolume"]]
        times, capped = multiple(own, nsga2)
        multiples.append(times)
        any_capped |= capped
        beside = ["", "", ""]
        if key in rival:
            theirs, theirs_capped = multiple(rival[key], nsga2)
            ratios.append(times / theirs)
            beside = [bound(theirs, theirs_capped), *medians(rival[key])]
        median, seconds = medians(own)
        spread = f"{min(finals):.4f} to {max(finals):.4f}"
        feasible = f"{np.median(own['feasible']):.0%}"
        rows.append([key, bound(times, capped), median, spread, feasible, seconds, *beside])
    header = ["problem", "multiple", "hypervolume", "over seeds", "feasible", "CPU s"]
    header += [f"{rival_label}: multiple", "hypervolume", "CPU s"]
    text = f"The geometric mean multiple is {bound(gmean(multiples), any_capped)}."
    if ratios:
        text += f" Over {rival_label}'s it is {gmean(ratios):.2f}, and at least {min(ratios):.2f}."
    return f"{table(header, rows)}\n\n{text}"


def bound(value, is_capped):
    return f"{'>' if is_capped else ''}{float(f'{value:.3g}'):,g}"


def medians(record):
    final = np.median([curve[-1] for curve in record["hypervolume"]])
    return f"{final:.4f}", f"{np.median(record['seconds']):.1f}"
