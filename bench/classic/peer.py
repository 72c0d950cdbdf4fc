"""Run igraph on the graph given on stdin, and score both sides' partitions.

The Go program beside this file sends one JSON request and reads one reply.
"""

import json
import math
import random
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable

import igraph  # type: ignore[import-untyped]

Labels = list[int]

# Infomap's default is the best of ten searches; one is what a trial is.
METHODS: dict[str, Callable[[igraph.Graph], igraph.VertexClustering]] = {
    "louvain": lambda g: g.community_multilevel(),
    "infomap": lambda g: g.community_infomap(trials=1),
    "lpa": lambda g: g.community_label_propagation(),
    "cnm": lambda g: g.community_fastgreedy().as_clustering(),
    "walktrap": lambda g: g.community_walktrap().as_clustering(),
    "girvan-newman": lambda g: g.community_edge_betweenness().as_clustering(),
}


def sum_x_log_x(values: Iterable[int]) -> float:
    """Return the sum of x log2 x."""
    return sum(x * math.log2(x) for x in values if x > 0)


def code_length(graph: igraph.Graph, labels: Labels) -> float:
    """Return the two-level map equation, in bits a step."""
    ends = [(labels[a], labels[b]) for a, b in graph.get_edgelist()]
    volumes = Counter(c for pair in ends for c in pair)
    cuts = Counter(c for pair in ends if pair[0] != pair[1] for c in pair)
    modules = sum_x_log_x((volumes + cuts).values()) - 2 * sum_x_log_x(cuts.values())
    return (sum_x_log_x([cuts.total()]) + modules - sum_x_log_x(graph.degree())) / volumes.total()


def nmi(a: Labels, b: Labels) -> float:
    """Return mutual information over the geometric mean of the entropies."""

    def entropy(counts: Iterable[int]) -> float:
        return math.log2(len(a)) - sum_x_log_x(counts) / len(a)

    first, second = entropy(Counter(a).values()), entropy(Counter(b).values())
    if min(first, second) < 1e-12:
        return 0.0
    return (first + second - entropy(Counter(zip(a, b, strict=True)).values())) / math.sqrt(first * second)


def score(graph: igraph.Graph, truth: Labels, method: str, runs: list[Labels]) -> dict[str, float]:
    """Return the means, over the runs, of the method's objective and of NMI."""
    objective = code_length if method == "infomap" else igraph.Graph.modularity
    return {
        "objective": statistics.fmean(objective(graph, labels) for labels in runs),
        "nmi": statistics.fmean(nmi(truth, labels) for labels in runs),
    }


def main() -> None:
    """Answer one request."""
    request = json.load(sys.stdin)
    graph, truth = igraph.Graph(len(request["truth"]), request["edges"]), request["truth"]
    random.seed(1)
    reply = {}
    for method, ours in request["partitions"].items():
        start = time.process_time()
        theirs = [METHODS[method](graph).membership for _ in ours]
        seconds = (time.process_time() - start) / len(ours)
        reply[method] = {
            "ours": score(graph, truth, method, ours),
            "igraph": score(graph, truth, method, theirs) | {"seconds": seconds},
        }
    json.dump({"version": igraph.__version__, "methods": reply}, sys.stdout)


if __name__ == "__main__":
    main()
