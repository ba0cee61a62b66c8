"""NWSA's two paths beside parasail and dtaidistance, and the memory to cluster many interactions.

    python -m scripts.benchmarks.alignment [--sequences 1000] [--cluster 10000]

Each aligns all pairs of the same random sequences of length 100 on one thread. Parasail gets its
fastest way: 16-bit scores, and a profile made once for each query.
"""

import argparse
import os
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import parasail
import polars as pl
import torch
from dtaidistance import dtw

from fishtrack.core.arrays import Ints
from fishtrack.pairs import CALCULI, Nwsa
from fishtrack.pairs.calculus import find_alphabet
from fishtrack.pairs.nwsa import compute_substitution
from scripts.benchmarks.timing import measure
from scripts.scores.markdown import print_markdown

LENGTH = 100
CLUSTER = """
import sys, numpy as np
from fishtrack.pairs import InteractionClusterer
random = np.random.default_rng(0)
kinds = random.integers(-1, 2, (12, 6, 4))
InteractionClusterer().fit([
    np.repeat(kinds[number % 12], random.integers(3, 40, 6), axis=0)
    for number in range(int(sys.argv[1]))
])
"""


def prepare_parasail(states: Ints, kernel: Callable[..., object]) -> Callable[[int], None]:
    # It ignores the case of letters, so the 81 states are folded onto 26. That changes no work.
    alphabet, letters = find_alphabet(states)
    costs = compute_substitution(alphabet[:26], np.ones(2), CALCULI["C"])
    matrix = parasail.matrix_create("".join(map(chr, range(65, 91))), 0, 0)
    for place, cost in np.ndenumerate(costs):
        matrix.set_value(*place, -int(cost))
    texts = [bytes((65 + row % 26).tolist()) for row in letters]

    def align(count: int) -> None:
        for number, text in enumerate(texts[:count]):
            profile = parasail.profile_create_16(text, matrix)
            for other in texts[number + 1 : count]:
                kernel(profile, other, 1, 1)

    return align


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sequences", type=int, default=1000)
    parser.add_argument("--cluster", type=int, default=10_000)
    options = parser.parse_args()
    if options.cluster:
        cost = measure([sys.executable, "-c", CLUSTER, str(options.cluster)])
        print(f"Clustering {options.cluster}: {cost.peak_mb:.0f} MB at most, {cost.seconds:.0f} s")

    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    torch.set_num_threads(1)
    states = np.random.default_rng(0).integers(-1, 2, (options.sequences, LENGTH, 4))
    series = find_alphabet(states)[1].astype(float)

    def run_ours(backend: str, count: int) -> None:
        nwsa = Nwsa(max_length=LENGTH, ignore_order=False, backend=backend, device="cpu")
        nwsa.fit(states[:count]).compute_distances(states[:count])

    runners = {
        "compiled": partial(run_ours, "compiled"),
        "parasail, scan": prepare_parasail(states, parasail.nw_scan_profile_16),
        "parasail, striped": prepare_parasail(states, parasail.nw_striped_profile_16),
        "torch": partial(run_ours, "torch"),
        "dtaidistance": lambda count: dtw.distance_matrix_fast(series[:count], parallel=False),
    }
    cells, rates = options.sequences * (options.sequences - 1) / 2 * LENGTH**2, {}
    for name, run in runners.items():
        run(8)
        started = time.process_time()
        run(options.sequences)
        rates[name] = cells / (time.process_time() - started) / 1e9
    print_markdown(
        pl.DataFrame({"aligner": list(rates), "billion cells/s": list(rates.values())}), 2
    )
    best = max(rate for name, rate in rates.items() if "parasail" in name)
    print(f"compiled / parasail {rates['compiled'] / best:.1f}")
    print(f"torch / dtaidistance {rates['torch'] / rates['dtaidistance']:.1f}")


if __name__ == "__main__":
    main()
