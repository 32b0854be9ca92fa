"""Write the tutorial's two simulated cohorts of urine samples. Run it in this folder."""

import numpy as np
import pandas as pd

N_METABOLITES, N_PATHWAYS = 120, 8
EFFECTS = {6: 1.2, 30: -1.1, 54: 1.0, 77: 0.9, 101: -0.8}  # in standard deviations of the logarithm

rng = np.random.default_rng(0)
levels = rng.normal(7, 1.2, N_METABOLITES)
loadings = 0.2 * rng.normal(size=(N_PATHWAYS, N_METABOLITES))


def cohort(prefix: str, sizes: dict[str, int]) -> pd.DataFrame:
    """Log-normal intensities, each sample with a dilution of its own."""
    group = rng.permutation(np.repeat(list(sizes), list(sizes.values())))
    n = len(group)
    logs = rng.normal(size=(n, N_PATHWAYS)) @ loadings + 0.8 * rng.normal(size=(n, N_METABOLITES))
    logs[np.ix_(group == "case", list(EFFECTS))] += list(EFFECTS.values())
    logs += 0.6 * rng.normal(size=(n, 1))
    logs[group == "QC"] *= 0.1  # injections of one pool
    names = [f"M{j + 1:03}" for j in range(N_METABOLITES)]
    table = pd.DataFrame(np.exp(levels + logs).round(1), columns=names)
    table.insert(0, "sample", [f"{prefix}{i + 1:03}" for i in range(n)])
    return table.assign(group=group)


cohort("D", {"case": 60, "control": 60, "QC": 12}).to_csv("urine_discovery.csv", index=False)
cohort("V", {"case": 40, "control": 80}).to_csv("urine_validation.csv", index=False)
