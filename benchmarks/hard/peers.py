"""Two Bayesian optimizers to compare with. They need `pip install botorch egobox`.

Both start from 2 (d + 1) Sobol points, rounded up to whole batches, and see no failed design.
"""

import math
import time
import warnings
from functools import partial
from importlib import import_module, metadata

import numpy as np
from scipy.stats import qmc

from benchmarks import harness
from benchmarks.efficiency.scores import front_of
from benchmarks.hard import cases
from benchmarks.hard.runs import BATCH


def botorch(unit, costs, excess, seed):
    """qLogNEHVI on BoTorch's default Gaussian process, with each batch chosen greedily.

    It has half the samples and starts of BoTorch's tutorial, and a quarter of the steps. With
    the tutorial's, each batch for the airfoil takes over two minutes.
    """
    import torch
    from botorch.acquisition.multi_objective.logei import (
        qLogNoisyExpectedHypervolumeImprovement,
    )
    from botorch.acquisition.multi_objective.objective import IdentityMCMultiOutputObjective
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from botorch.sampling import SobolQMCNormalSampler
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.manual_seed(seed)
    # BoTorch maximises, and smooths the hypervolume on a scale that suits objectives near 1.
    gains = -(costs - costs.mean(axis=0)) / costs.std(axis=0)
    inputs, outputs = torch.tensor(unit), torch.tensor(np.hstack([gains, excess]))
    model = SingleTaskGP(inputs, outputs)
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    limited = range(costs.shape[1], outputs.shape[1])
    acquisition = qLogNoisyExpectedHypervolumeImprovement(
        model,
        ref_point=_reference_point(gains, excess).tolist(),
        X_baseline=inputs,
        objective=IdentityMCMultiOutputObjective(outcomes=list(range(costs.shape[1]))),
        constraints=[lambda samples, k=k: samples[..., k] for k in limited] or None,
        prune_baseline=True,
        sampler=SobolQMCNormalSampler(torch.Size([64])),
    )
    box = torch.tensor([[0.0], [1.0]], dtype=torch.double).expand(2, unit.shape[1])
    effort = {"num_restarts": 5, "raw_samples": 256, "options": {"maxiter": 50}}
    return optimize_acqf(acquisition, box, q=BATCH, sequential=True, **effort)[0].numpy()


def _reference_point(gains, excess):
    """A tenth of its extent beyond the feasible front, or beyond all results while it is small."""
    front = -front_of(-gains[(excess <= 0).all(axis=1)])
    points = front if len(front) > gains.shape[1] else gains
    return points.min(axis=0) - 0.1 * np.ptp(points, axis=0)


def egobox(unit, costs, excess, seed):
    """Belfegor with its defaults, and the partial least squares that it advises from 10 inputs."""
    from egobox import Belfegor

    optimizer = Belfegor(
        [[0.0, 1.0]] * unit.shape[1],
        n_obj=costs.shape[1],
        n_cstr=excess.shape[1],
        moo_config={"batch": BATCH},
        gp_config={"kpls_dim": 3},
    )
    return optimizer.suggest(unit, np.hstack([costs, excess]), seed=seed)


PEERS = {"botorch": botorch, "egobox": egobox}


def run_once(peer, name, seed, evaluations, version, options):
    """As `runs.campaign`. `version` only keys the cache."""
    case, job = cases.load(name), {"peer": peer, "name": name, "seed": seed, "version": version}
    checkpoint = harness.Checkpoint("hard/peers", job, options)
    import_module(peer)  # not timed
    batches = checkpoint.load() or []
    while sum(len(batch["unit"]) for batch in batches) < evaluations:
        rng, start = np.random.default_rng([seed, len(batches)]), time.process_time()
        with warnings.catch_warnings(action="ignore"):
            unit = _propose(PEERS[peer], case.problem.space.dimension, batches, rng)
        seconds = time.process_time() - start
        objectives, constraints, scored = case.observe(case.problem.space.from_unit(unit), rng)
        told = {
            "costs": case.problem.costs(objectives),
            "excess": case.relative_excess(constraints),
        }
        batches.append({"unit": unit, "scored": scored, "seconds": seconds} | told)
        checkpoint.save(batches)
    sizes = [len(batch["unit"]) for batch in batches]
    spent = np.cumsum([batch["seconds"] for batch in batches]).repeat(sizes)
    costs = np.vstack([batch["scored"] for batch in batches])
    return {"costs": costs[:evaluations], "seconds": spent[:evaluations]}


def _propose(peer, dimension, batches, rng):
    if not batches:
        count = BATCH * math.ceil(2 * (dimension + 1) / BATCH)
        return qmc.Sobol(dimension, seed=rng).random(count)
    unit, costs, excess = (
        np.vstack([batch[part] for batch in batches]) for part in ("unit", "costs", "excess")
    )
    ran = ~np.isnan(costs[:, 0])
    return peer(unit[ran], costs[ran], excess[ran], int(rng.integers(2**31)))


def run_seeds(name, options):
    job = {"peer": options.optimizer, "name": name, "evaluations": options.evaluations}
    job["version"] = metadata.version(options.optimizer)
    jobs = [job | {"seed": seed} for seed in range(1, options.seeds + 1)]
    function = partial(run_once, options=options)
    return harness.run(function, jobs, cache="hard/peers", options=options)
