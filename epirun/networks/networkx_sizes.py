"""The generators of networkx that a config may name, and how large a graph each would make."""

from collections.abc import Callable
from math import comb, prod
from typing import Any, NamedTuple


class Size(NamedTuple):
    """Estimates. `steps` counts the trials of a generator that looks at far more pairs than it joins."""

    nodes: float
    edges: float
    steps: float = 0


def _pairs(n: float) -> float:
    return n * (n - 1) / 2


def _power(base: float, exponent: float) -> float:
    return float(base) ** exponent  # overflows at once, where integers would grow for ever


def _lattice(sides: list[int], degree: float) -> Size:
    nodes = prod(map(float, sides))
    return Size(max(nodes, *sides), nodes * degree / 2)


def _geometric(n: int, radius: float, dim: int, **_: Any) -> Size:
    return Size(n, _pairs(n) * _power(min(1, 1.8 * radius), dim), n * dim * 20)


def _blocks(nodes: float, inner_pairs: float, p_in: float, p_out: float, blocks: float) -> Size:
    return Size(
        nodes, inner_pairs * p_in + (_pairs(nodes) - inner_pairs) * p_out, inner_pairs + 20 * blocks**2
    )


def _block_model(sizes: list[int], p: list[list[float]], **_: Any) -> Size:
    edges = sum(
        a * b * rate for a, row in zip(sizes, p, strict=False) for b, rate in zip(sizes, row, strict=False)
    )
    return Size(sum(sizes), edges / 2, sum(map(_pairs, sizes)))


def _tree(r: int, h: int, **_: Any) -> Size:
    nodes = h + 1 if r < 2 else (_power(r, h + 1) - 1) / (r - 1)
    return Size(nodes, nodes)


_BY_NAMES: dict[str, Callable[..., Size]] = {
    "empty path cycle star gn random_labeled_tree": lambda n, **_: Size(n, n),
    "wheel ladder circular_ladder generalized_petersen scale_free": lambda n, **_: Size(2 * n, 3 * n),
    "gnc gnr full_rary_tree": lambda n, **_: Size(n, 10 * n),
    "random_internet_as": lambda n, **_: Size(n, 3 * n, n * n),
    "complete turan": lambda n, **_: Size(n, _pairs(n)),
    "complete_multipartite": lambda subset_sizes: Size(sum(subset_sizes), _pairs(sum(subset_sizes))),
    "circulant": lambda n, offsets, **_: Size(n, n * len(offsets)),
    "erdos_renyi gnp_random binomial": lambda n, p, **_: Size(n, _pairs(n) * p, _pairs(n)),
    "fast_gnp_random": lambda n, p, **_: Size(n, _pairs(n) * p),
    "gnm_random hnm_harary": lambda n, m, **_: Size(n, min(m, n * n)),
    "dense_gnm_random": lambda n, m, **_: Size(n, min(m, n * n), 5 * _pairs(n)),
    "watts_strogatz connected_watts_strogatz hkn_harary": lambda n, k, **_: Size(n, n * k / 2),
    "newman_watts_strogatz": lambda n, k, **_: Size(n, n * k),
    "barabasi_albert powerlaw_cluster": lambda n, m, **_: Size(n, n * m),
    "extended_barabasi_albert": lambda n, m, p, q, **_: Size(
        n, n * m / max(1 - p - q, 1e-9), n * n * (p + q)
    ),
    "dual_barabasi_albert": lambda n, m1, m2, **_: Size(n, n * max(m1, m2)),
    "duplication_divergence": lambda n, p, **_: Size(n, n + _power(n, min(2 * p, 2)), 20 * n / max(p, 1e-12)),
    "partial_duplication": lambda N, n, p, **_: Size(N, N + _pairs(n) * _power(N / max(n, 1), min(2 * p, 2))),
    "random_regular": lambda d, n, **_: Size(n, n * d / 2),
    "random_k_out": lambda n, k, **_: Size(n, n * k, n * n * k / 10),
    "random_powerlaw_tree": lambda n, tries, **_: Size(n, n, n * tries),
    "random_lobster": lambda n, p1, p2, **_: Size(*[2 * n / max((1 - abs(p1)) * (1 - abs(p2)), 1e-12)] * 2),
    "configuration_model havel_hakimi degree_sequence_tree": lambda deg_sequence, **_: Size(
        len(deg_sequence), sum(deg_sequence) / 2
    ),
    "directed_configuration_model": lambda in_degree_sequence, **_: Size(
        len(in_degree_sequence), sum(in_degree_sequence)
    ),
    "directed_havel_hakimi": lambda in_deg_sequence, **_: Size(len(in_deg_sequence), sum(in_deg_sequence)),
    "random_degree_sequence": lambda sequence, **_: Size(
        len(sequence), sum(sequence) / 2, len(sequence) * sum(sequence)
    ),
    "expected_degree": lambda w, **_: Size(len(w), sum(w) / 2),
    "random_clustered": lambda joint_degree_sequence, **_: Size(
        len(joint_degree_sequence), sum(map(sum, joint_degree_sequence))
    ),
    "random_geometric soft_random_geometric thresholded_random_geometric": _geometric,
    "waxman": lambda n, beta, alpha, **_: Size(n, _pairs(n) * beta * min(1, 13 * alpha**2), 20 * _pairs(n)),
    "geographical_threshold": lambda n, theta, dim, **_: Size(
        n, _pairs(n) * 6 / max(theta, 6), 10 * dim * _pairs(n)
    ),
    "navigable_small_world": lambda n, p, q, dim, **_: Size(
        _power(n, dim), _power(n, dim) * (_power(min(2 * p + 1, n), dim) + q), 10 * _power(n, 2 * dim) + dim
    ),
    "stochastic_block_model": _block_model,
    "random_partition": lambda sizes, p_in, p_out, **_: _blocks(
        sum(sizes), sum(map(_pairs, sizes)), p_in, p_out, len(sizes)
    ),
    "planted_partition": lambda **a: _blocks(
        a["l"] * a["k"], a["l"] * _pairs(a["k"]), a["p_in"], a["p_out"], a["l"]
    ),
    "gaussian_random_partition": lambda n, s, p_in, p_out, **_: _blocks(
        n, n * s / 2, p_in, p_out, n / max(s, 1e-9)
    ),
    "LFR_benchmark": lambda n, average_degree, min_degree, **_: Size(
        n, n * (average_degree or 3 * (min_degree or 1))
    ),
    "caveman connected_caveman relaxed_caveman": lambda **a: Size(a["l"] * a["k"], a["l"] * _pairs(a["k"])),
    "ring_of_cliques": lambda num_cliques, clique_size: Size(
        num_cliques * clique_size, num_cliques * _pairs(clique_size)
    ),
    "windmill": lambda n, k: Size(n * k, n * _pairs(k)),
    "barbell": lambda m1, m2, **_: Size(2 * m1 + m2, 2 * _pairs(m1) + m2),
    "lollipop": lambda m, n, **_: Size(m + n, _pairs(m) + n),
    "tadpole": lambda m, n, **_: Size(m + n, m + n),
    "balanced_tree": _tree,
    "binomial_tree": lambda n, **_: Size(_power(2, n), _power(2, n)),
    "dorogovtsev_goltsev_mendes mycielski": lambda n, **_: Size(_power(3, n) / 2, _power(3, n)),
    "hypercube": lambda n: Size(_power(2, n), n * _power(2, n - 1)),
    "grid": lambda dim, **_: _lattice(dim, 2 * len(dim)),
    "grid_2d triangular_lattice": lambda m, n, **_: _lattice([m, n], 4),
    "hexagonal_lattice": lambda m, n, **_: _lattice([m, n, 2], 3),
    "margulis_gabber_galil": lambda n, **_: _lattice([n, n], 8),
    "chordal_cycle": lambda p, **_: Size(p, 3 * p),
    "paley": lambda p, **_: Size(p, _pairs(p)),
    "kneser": lambda n, k: Size(nodes := comb(n, k) if n < 10_000 else float(n) ** 2, _pairs(nodes)),
    "sudoku": lambda n: Size(_power(n, 4), 1.5 * _power(n, 6)),
    "uniform_random_intersection": lambda n, m, p, **_: Size(
        n + m, n * m * p + _pairs(n) * min(1, m * p * p)
    ),
    "k_random_intersection": lambda n, m, k, **_: Size(n + m, n * k + _pairs(n) * min(1, k * k / max(m, 1))),
    "LCF": lambda n, shift_list, repeats: Size(n, n + len(shift_list) * repeats),
    "karate_club davis_southern_women florentine_families les_miserables bull chvatal cubical desargues "
    "diamond dodecahedral frucht heawood hoffman_singleton house house_x icosahedral krackhardt_kite "
    "moebius_kantor octahedral pappus petersen sedgewick_maze tetrahedral trivial truncated_cube "
    "truncated_tetrahedron tutte": (lambda **_: Size(100, 300)),
}

# By name, without the ending "_graph".
SIZES = {name: size for names, size in _BY_NAMES.items() for name in names.split()}
