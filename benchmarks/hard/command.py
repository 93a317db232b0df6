"""Measures an optimizer on the hard problems, in batches of 10, against NSGA-II's stored curves.

    python -m benchmarks.hard --problems airfoil truss --evaluations 1000 --also-at 300
    python -m benchmarks.hard nsga2 --problems truss --evaluations 50000  # lengthen the curves
    python -m benchmarks.hard botorch --save
    python -m benchmarks.hard stored --label botorch                      # run nothing
    python -m benchmarks.hard page                                        # update the manual
    OTHER/.venv/bin/python benchmarks/hard/__main__.py --label release --save

The last measures the `auto` of another checkout. A stopped command carries on.
"""

import argparse
import json

from benchmarks import harness
from benchmarks.hard import cases, nsga2, page, peers, runs, scores

GROUPS = {"development": cases.DEVELOPMENT, "held-out": cases.HELD_OUT}
# Evaluations and seeds.
DEFAULTS = {"auto": (300, 5), "nsga2": (10_000, 5)} | dict.fromkeys(peers.PEERS, (200, 2))


def parse(words):
    parser = harness.parser(__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add, names = parser.add_argument, [*GROUPS, *cases.DEVELOPMENT, *cases.HELD_OUT]
    add("optimizer", nargs="?", default="auto", choices=[*DEFAULTS, "stored", "page"])
    add("--problems", nargs="+", default=["development"], choices=names)
    add("--evaluations", type=harness.positive, help="default: 300; 200 for peers; 10000 for nsga2")
    add("--also-at", type=harness.positive, nargs="+", default=[], help="score the runs here too")
    add("--seeds", type=harness.positive, help="default: 5; 2 for peers")
    sizes = {"type": harness.positive, "nargs": "+", "default": nsga2.POPULATIONS}
    add("--populations", **sizes, help="those of nsga2 to run (default: 20 50 100)")
    add("--settings", type=json.loads, default={}, help="auto's settings, as a JSON object")
    add("--label", help="the name under which runs are cached and saved (default: the optimizer)")
    add("--save", action="store_true", help="keep the figures in benchmarks/results/hard")
    add("--beside", default="release", help="the saved label to compare with (default: release)")
    options = parser.parse_args(words)
    evaluations, seeds = DEFAULTS.get(options.optimizer, (None, None))
    options.evaluations, options.seeds = options.evaluations or evaluations, options.seeds or seeds
    options.label = options.label or options.optimizer.replace("stored", "auto")
    options.problems = [name for each in options.problems for name in GROUPS.get(each, [each])]
    if options.quick:
        options.problems, options.seeds = ["reactors"], 1
        options.evaluations = 300 if options.optimizer == "nsga2" else 50
    return options


def lengthen_yardsticks(options):
    for name in options.problems:
        earlier = None if options.quick else scores.stored("nsga2").get(name)
        if earlier and _shortest(earlier, options.populations) >= options.evaluations:
            print(f"{name}: {options.evaluations:,} evaluations are stored already")
            continue
        curves = scores.yardstick(nsga2.run_seeds(name, options), earlier)
        scores.store("nsga2", {name: curves}, options)
        print(f"{name}:", {size: median[-1] for size, median in curves["medians"].items()})


def _shortest(yardstick, populations):
    """The evaluations that the curves of all these populations reach."""
    length = min(len(yardstick["medians"].get(str(size), [])) for size in populations)
    return [0, *yardstick["marks"]][length]


def measure(options, yardsticks):
    run_seeds, records = (runs if options.optimizer == "auto" else peers).run_seeds, {}
    for name in options.problems:
        found = run_seeds(name, options)
        for count in [*options.also_at, options.evaluations]:
            records[f"{name} at {count}"] = scores.record(found, yardsticks[name], count)
        if options.save:
            scores.store(options.label, records, options)
    return records


def saved(options):
    records = scores.stored(options.label)
    keys = [key for name in options.problems for key in records if key.split()[0] == name]
    return {k: records[k] for k in keys if options.evaluations in (None, records[k]["marks"][-1])}


def main(words=None):
    options, yardsticks = parse(words), scores.stored("nsga2")
    if options.optimizer == "nsga2":
        lengthen_yardsticks(options)
        return
    if options.optimizer == "page":
        page.publish(options)
        return
    if lacking := [name for name in options.problems if name not in yardsticks]:
        raise SystemExit(f"There is no yardstick yet. Run: nsga2 --problems {' '.join(lacking)}")
    records = saved(options) if options.optimizer == "stored" else measure(options, yardsticks)
    if not records:
        raise SystemExit(f"Nothing is saved as {options.label!r} for these problems. Use --save.")
    print(scores.report(records, yardsticks, scores.stored(options.beside), options.beside))
