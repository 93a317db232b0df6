"""pymoo's NSGA-II, whose long runs are the yardstick. A longer run carries on from a shorter."""

from functools import partial

import numpy as np

from benchmarks import harness
from benchmarks.hard import cases

POPULATIONS = (20, 50, 100)


def run_once(name, population, seed, evaluations, options):
    """Each design's scored costs. Stepped variables are bred as real ones, and rounded."""
    case = cases.load(name)
    job = {"name": name, "population": population, "seed": seed}
    checkpoint = harness.Checkpoint("hard/nsga2", job, options)
    algorithm, noise, scored = checkpoint.load() or _start(case.problem, population, seed)
    scored = list(scored)
    while len(scored) < evaluations:
        scored.extend(_generation(algorithm, case, noise))
    scored = np.array(scored)
    checkpoint.save((algorithm, noise, scored))
    return scored[:evaluations]


def run_seeds(name, options):
    """For each population, a run for each seed."""
    runs = {}
    for population in options.populations:
        job = {"name": name, "population": population, "evaluations": options.evaluations}
        jobs = [job | {"seed": seed} for seed in range(1, options.seeds + 1)]
        function = partial(run_once, options=options)
        runs[population] = harness.run(function, jobs, cache="hard/nsga2", options=options)
    return runs


def _start(problem, population, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination

    sizes = {"n_obj": len(problem.objectives), "n_ieq_constr": len(problem.constraints) + 1}
    task = Problem(problem.space.dimension, xl=0.0, xu=1.0, **sizes)
    algorithm = NSGA2(population).setup(task, seed=seed, termination=NoTermination())
    return algorithm, np.random.default_rng([seed, 1]), []


def _generation(algorithm, case, noise):
    problem, offspring = case.problem, algorithm.ask()
    x = problem.space.from_unit(offspring.get("X"))
    objectives, constraints, scored = case.observe(x, noise)
    # pymoo has no failed state, so a failed design breaks one more constraint, by far.
    failed = np.isnan(objectives[:, :1])
    # It also adds violations up as they come, so each is put in units of its limit.
    excess = case.relative_excess(constraints)
    offspring.set(F=np.where(failed, 0, problem.costs(objectives)), H=np.empty((len(x), 0)))
    offspring.set(G=np.hstack([np.where(failed, 0, excess), 1e30 * failed]))
    algorithm.tell(offspring)
    return scored
