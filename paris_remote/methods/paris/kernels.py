"""The loops of Algorithm 3. As in the report, r(x, y) is a fact of one side, and r2(x2, y2) one of the other."""

import numpy as np

from paris_remote.compute.arrays import Floats, Ints
from paris_remote.compute.jit import compiled_kernel
from paris_remote.link.comparing import lower_bound

SUREST = 0.99
"""Under equation 13, one pair of equal literals would otherwise give certainty through any relation at all."""


@compiled_kernel
def traverse(
    first_node: int,
    end_node: int,
    equation: int,
    widest: int,
    least: float,
    start: Ints,
    end: Ints,
    path: Ints,
    inverse_functionality: Floats,
    holder_start: Ints,
    subject: Ints,
    holder_path: Ints,
    other_inverse_functionality: Floats,
    equal_start: Ints,
    equal: Ints,
    chance: Floats,
    aligned_start: Ints,
    aligned: Ints,
    forward: Floats,
    backward: Floats,
    prior: Floats,
    other_prior: Floats,
    scratch: Floats,
    touched: Ints,
    found: Ints,
    values: Floats,
    denominator: Floats,
    counts: Ints,
) -> None:
    """Writes (x, x2, -log Q) and (fact, r2, log of a factor of T) while there is room, and `counts` both."""
    strength, believed = scratch[0], scratch[1]
    pairs = agreements = 0
    for x in range(first_node, end_node):
        if widest == 0 and equal_start[x] == equal_start[x + 1]:
            continue
        for at in range(equal_start[x], equal_start[x + 1]):
            believed[equal[at]] = chance[at]
        candidates, facts_end = 0, start[x]
        while facts_end < start[x + 1]:
            facts, y = facts_end, end[facts_end]
            while facts_end < start[x + 1] and end[facts_end] == y:
                facts_end += 1
            v = 1.0
            for at in range(equal_start[y], equal_start[y + 1]):
                y2, p = equal[at], chance[at]
                for match in range(equal_start[x], equal_start[x + 1]):
                    v *= 1 - chance[match] * p
                row, rows_end = holder_start[y2], holder_start[y2 + 1]
                is_hub, match = rows_end - row > widest, equal_start[x]
                while row < rows_end:
                    if is_hub:  # Only the present matches of x are looked for.
                        if match == equal_start[x + 1]:
                            break
                        x2 = equal[match]
                        row, match = lower_bound(subject, row, rows_end, x2), match + 1
                    else:
                        x2 = subject[row]
                    product, neither, other_neither, exponent = 1.0, 1.0, 1.0, 0.0
                    while row < rows_end and subject[row] == x2:
                        r2 = holder_path[row]
                        for fact in range(facts, facts_end):
                            r = path[fact]
                            known = lower_bound(aligned, aligned_start[r], aligned_start[r + 1], r2)
                            if known < aligned_start[r + 1] and aligned[known] == r2:
                                a, b = backward[known], forward[known]
                            else:
                                a = b = min(prior[r], other_prior[r2])
                            a, b = a * inverse_functionality[r], b * other_inverse_functionality[r2]
                            product *= (1 - a * p) * (1 - b * p)
                            neither, other_neither, exponent = (
                                neither * (1 - a),
                                other_neither * (1 - b),
                                exponent + a + b,
                            )
                            if believed[x2] > 0:
                                if agreements < found.shape[1]:
                                    found[2, agreements], found[3, agreements] = fact, r2
                                    values[1, agreements] = np.log1p(-believed[x2] * p)
                                agreements += 1
                        row += 1
                    if exponent > 0:
                        if equation == 13:
                            product = (1 - min(p, SUREST)) ** exponent
                        elif equation == 16:
                            product = np.sqrt(product)
                        elif equation == 20:
                            product = (1 - (1 - neither) * p) * (1 - (1 - other_neither) * p)
                        if strength[x2] == 0 and product < 1:
                            touched[candidates] = x2
                            candidates += 1
                        strength[x2] -= np.log(max(product, 1e-300))
            for fact in range(facts, facts_end):
                denominator[path[fact]] += 1 - v
        for at in range(candidates):
            x2 = touched[at]
            if strength[x2] >= least:
                if pairs < found.shape[1]:
                    found[0, pairs], found[1, pairs], values[0, pairs] = x, x2, strength[x2]
                pairs += 1
            strength[x2] = 0
        for at in range(equal_start[x], equal_start[x + 1]):
            believed[equal[at]] = 0
    counts[0], counts[1] = pairs, agreements


@compiled_kernel
def count_conflicts(
    local: Ints,
    remote: Ints,
    start: Ints,
    end: Ints,
    path: Ints,
    functionality: Floats,
    other_start: Ints,
    other_path: Ints,
    other_end: Ints,
    other_functionality: Floats,
    equal_start: Ints,
    equal: Ints,
    chance: Floats,
    aligned_start: Ints,
    aligned: Ints,
    forward: Floats,
    backward: Floats,
    factor: Floats,
) -> None:
    """The second half of equation 11 of the PARIS paper, for each pair."""
    for pair in range(len(local)):
        x, x2 = local[pair], remote[pair]
        for fact in range(start[x], start[x + 1]):
            r, y = path[fact], end[fact]
            for known in range(aligned_start[r], aligned_start[r + 1]):
                r2, differs = aligned[known], 1.0
                row = lower_bound(other_path, other_start[x2], other_start[x2 + 1], r2)
                while row < other_start[x2 + 1] and other_path[row] == r2:
                    at = lower_bound(equal, equal_start[y], equal_start[y + 1], other_end[row])
                    if at < equal_start[y + 1] and equal[at] == other_end[row]:
                        differs *= 1 - chance[at]
                    row += 1
                factor[pair] *= 1 - functionality[r] * backward[known] * differs
                factor[pair] *= 1 - other_functionality[r2] * forward[known] * differs
