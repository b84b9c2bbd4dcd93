"""What a certificate holds. Any values give a true bound; good ones give a high bound."""

from typing import Annotated, Literal

from pydantic import Field

from benders.instances.base import EMPTY, Flag, Id, Model, Number, Table, Whole

MAX_NODES = 5000

Count = Annotated[Whole, Field(ge=0, le=10**40)]


class WeightedRow(Model):
    """A limit that each prototype keeps, with a weight. It has at most one of `window` and `clique`.

    With neither, it is the variant's limit on the number of tests.
    """

    weight: Count
    """The points that one unit of this limit is worth."""
    window: tuple[Count, Count] | None = None
    """The first day of a period, and the day after its last. A prototype can work each of its days only once."""
    clique: tuple[Id, ...] | None = None
    """Tests of which no two can share a prototype."""
    variants: tuple[Id, ...] | None = None
    """The new prototypes for which the row is used. By default, all."""
    existing: tuple[Id, ...] | None = None
    """The existing prototypes for which the row is used. By default, all."""


class Split(Model):
    """Two cases: at most `at_most` new prototypes of these variants, or more than that."""

    at_most: Count
    """The largest number in the first case."""
    variants: tuple[Id, ...] | None = None
    """The variants that are counted. By default, all."""


class Leaf(Model):
    """The argument for one case: points for the tests, of which a cheap fleet cannot collect enough."""

    scale: Annotated[Count, Field(ge=1)] = 1
    """The points that one unit of cost is worth. The unit is the greatest common divisor of all prices."""
    points: Table[Count] = EMPTY
    """By test. A test that is not listed has none."""
    search: Flag = False
    """Whether a prototype's limit comes from a search through its schedules, and not from the `rows`."""
    rows: tuple[WeightedRow, ...] = ()
    """The limits that a prototype keeps."""
    steps: tuple[Annotated[Count, Field(ge=2)], ...] = ()
    """The slots, besides the first, for which the limit is worked out anew. Others take that of the slot before."""
    split_weights: tuple[Count, ...] = ()
    """A Lagrange multiplier for each split above this leaf, from the root down. Missing ones are 0."""
    max_count_weights: Table[Count] = EMPTY
    """A Lagrange multiplier for a variant's `max_count`."""


class TreeNode(Model):
    """One of `split` and `leaf`. A tree is a list of nodes: a split, then its first case's tree, then its second's."""

    split: Split | None = None
    """The two cases into which this case is divided."""
    leaf: Leaf | None = None
    """The argument that ends this case."""


Tree = Annotated[tuple[TreeNode, ...], Field(max_length=MAX_NODES)]


class Certificate(Model):
    """A proof of a lower bound for a test programme."""

    kind: Literal["prototypes-certificate"]
    """The kind of file."""
    version: Literal[1]
    """The version of the file format."""
    bound: Number | None = None
    """The bound on the cost that it claims. The checker holds this against what it finds, and does not use it."""
    infeasible: Flag = False
    """Whether it claims that there is no plan."""
    fleet: Tree = ()
    """The proof of a bound on the number of prototypes to build."""
    cost: Tree = ()
    """The proof of a bound on the cost, if that needs more than the number of prototypes and the lowest price."""
