"""Each aligned pair of paths once, in the direction that people would write it."""

from collections.abc import Sequence

from paris_remote.core.results import RelationMatch
from paris_remote.core.terms import Steps, is_inverse, path_text, reverse
from paris_remote.link.constraints import Constraints
from paris_remote.link.outcome import Inclusion

_MATCHES_PER_RELATION = 5
_FIXED = float("inf")


def relation_matches(found: Sequence[Inclusion], constraints: Constraints) -> tuple[RelationMatch, ...]:
    matches: dict[tuple[Steps, Steps], Inclusion] = {}
    for each in sorted(found, key=lambda each: (_is_backwards(each.local), -each.preference)):
        if _is_backwards(each.local) and not each.to_literals:
            each = each._replace(local=reverse(each.local), remote=reverse(each.remote))
        matches.setdefault((each.local, each.remote), each)
    for local, remote in constraints.same_relations:
        if (local, remote) in matches or not _is_backwards(local):
            measured = matches.get((local, remote)) or Inclusion(
                local, remote, 1, 0, 0, 0, constraints.to_literals(local)
            )
            matches[local, remote] = measured._replace(score=1.0, preference=_FIXED)
    simple = {pair for pair in matches if len(pair[0]) == len(pair[1]) == 1}
    simple |= {(reverse(local), reverse(remote)) for local, remote in simple}
    by_local: dict[Steps, list[Inclusion]] = {}
    for (local, remote), each in sorted(matches.items(), key=lambda item: (-item[1].preference, item[0])):
        # A pair of joins follows from the pairs of its steps.
        implied = len(local) == len(remote) == 2 and {(local[:1], remote[:1]), (local[1:], remote[1:])} <= simple
        if each.preference == _FIXED or not (implied or (local, remote) in constraints.different_relations):
            by_local.setdefault(local, []).append(each)
    return tuple(
        RelationMatch(
            *(path_text(each.local), path_text(each.remote)),
            *(round(float(each.score), 4), round(float(each.reverse_score), 4)),
            round(each.support),
            each.to_literals,
        )
        for local in sorted(by_local, key=lambda local: (len(local), local))
        for each in by_local[local][:_MATCHES_PER_RELATION]
    )


def _is_backwards(path: Steps) -> bool:
    return (sum(map(is_inverse, path)), path) > (sum(map(is_inverse, reverse(path))), reverse(path))
