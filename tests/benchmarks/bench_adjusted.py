"""What adjusting for two categorical covariates costs, on one worker."""

from functools import partial
from itertools import product

from tests.benchmarks.harness import Figure, best_of, cpu_seconds
from tests.support import binary, design
from urnlab import simulate

PATIENTS, REPS = 200, 20_000
RATES = {
    "idle": (0.3, 0.4),
    "prognostic": [f"{rate} + 0.002*site + 0.05*stage" for rate in (0.3, 0.4)],
}


def measure():
    # Where nothing reads the covariates, a batch with wald alone does not even draw them.
    for sites, kind in product((4, 40), RATES):
        timed = (partial(seconds, test, sites, RATES[kind]) for test in ("wald", "ancova", "cmh"))
        wald, *others = best_of(5, *timed)
        for name, each in zip(("ancova", "cmh"), others, strict=True):
            detail = f"{each:.2f} s, against {wald:.2f}"
            yield Figure(f"{name} over wald, {sites} × 3, {kind}", each / wald, detail, at_most=3)


def seconds(test, sites, rates):
    covariates = {
        name: {"distribution": "categorical", "values": list(range(count))}
        for name, count in (("site", sites), ("stage", 3))
    }
    analysis = {"tests": [test]} | ({} if test == "wald" else {"adjust_for": list(covariates)})
    pair = design("complete", PATIENTS, analysis=analysis), binary(*rates, covariates=covariates)
    return cpu_seconds(partial(simulate, *pair, REPS, 1, 1))
