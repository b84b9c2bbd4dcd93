"""Certificates from build rules: points for the tests, of which no buildable prototype can collect many."""

from collections.abc import Iterator, Sequence

from benders.checker.format import Leaf, TreeNode
from benders.checker.programme import Programme
from benders.core.budget import Budget

_SHARE = 0.5
"""Of the time that is left, for finding the points. The rest is for the checker."""


def configuration_arguments(programme: Programme, budget: Budget) -> Iterator[Sequence[TreeNode]]:
    """A clique if each test with points takes a prototype to itself, and otherwise the checker's search."""
    instance = programme.instance
    for at, test in enumerate(programme.tests if instance.has_options else ()):
        if not any(programme.can_carry(programme.hosts[host], programme.groups[at]) for host in programme.hosts_of[at]):
            yield [TreeNode(leaf=Leaf(points={test.id: 1}, search=True))]
    if instance.has_options:
        from benders.prototypes.build_rules.points import points

        if (scored := points(instance, budget.slice(_SHARE * budget.remaining))) is not None:
            if set(scored.by_test.values()) == {scored.most}:
                clique = list(scored.by_test)
                yield [TreeNode(leaf=Leaf(points=dict.fromkeys(clique, 1), rows=[{"weight": 1, "clique": clique}]))]
            yield [TreeNode(leaf=Leaf(points=scored.by_test, search=True))]
