"""A precedence graph, drawn from left to right."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

import networkx as nx
from markupsafe import Markup

from benders.report_parts.sections import Details, render
from benders.report_parts.timeline import Style

_MAX_LETTERS = 24
_LETTER, _HEIGHT, _ROW, _PAGE = 7, 38, 50, 1100  # pixels
_SWEEPS = 4
Arc = tuple[str, str]


@dataclass(frozen=True)
class GraphNode:
    """A box with its `name`, which arcs refer to, and a short `note` under it. The style must be a solid one."""

    name: str
    note: str = ""
    style: Style = "task"
    details: Details = field(default_factory=dict)


@dataclass(frozen=True)
class Graph:
    """Nodes and the `arcs` between them, which have no cycle. An arc that others imply is not drawn.

    Those of the arcs that are in `dashed` are drawn so. `lines` are the legend's words for solid and for dashed arcs.
    """

    nodes: Sequence[GraphNode]
    arcs: Collection[Arc]
    legend: Mapping[Style, str] = field(default_factory=dict)
    dashed: Collection[Arc] = ()
    lines: tuple[str, str] = ("Must end first", "Ordered by the plan")

    def html(self) -> Markup:
        letters = max((len(_short(text)) for node in self.nodes for text in (node.name, node.note)), default=0)
        width = 20 + _LETTER * letters
        graph: nx.DiGraph[Hashable] = nx.DiGraph()
        graph.add_nodes_from(node.name for node in self.nodes)
        graph.add_edges_from(self.arcs)
        direct = nx.transitive_reduction(graph)
        columns, routes = _layout(graph.nodes, [arc for arc in dict.fromkeys(self.arcs) if direct.has_edge(*arc)])
        rows = max(map(len, columns), default=0)
        gap = max(44, min(130, _PAGE // max(1, len(columns)) - width))
        places = {
            key: (across * (width + gap), (down + (rows - len(column) + 1) / 2) * _ROW)
            for across, column in enumerate(columns)
            for down, key in enumerate(column)
        }
        arcs = [(_path([places[key] for key in route], width), arc in self.dashed) for arc, route in routes.items()]
        lines = dict(zip(("arc", "arc dashed"), self.lines, strict=True)) if any(dashed for _, dashed in arcs) else {}
        styles = {node.style for node in self.nodes}
        legend: dict[str, str] = {style: meaning for style, meaning in self.legend.items() if style in styles}
        return render(
            "graph.html",
            nodes=[(node, _short(node.name), _short(node.note), *places[node.name]) for node in self.nodes],
            arcs=arcs,
            legend=legend | lines,
            box=(width, _HEIGHT),
            size=(max(1, len(columns)) * (width + gap) - gap + 4, rows * _ROW),
        )


def _short(text: str) -> str:
    return text if len(text) <= _MAX_LETTERS else f"{text[: _MAX_LETTERS - 1]}…"


def _layout(names: Collection[Hashable], arcs: Sequence[Arc]) -> tuple[list[list[Hashable]], dict[Arc, list[Hashable]]]:
    """Columns by depth, and each arc's route. An arc takes a place in every column that it passes, to avoid the boxes.

    To keep crossings few, each column is sorted by the mean height of its neighbours, forwards and then backwards.
    """
    graph: nx.DiGraph[Hashable] = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from(arcs)
    columns = [list(generation) for generation in nx.topological_generations(graph)]
    depth = {name: at for at, column in enumerate(columns) for name in column}
    routes: dict[Arc, list[Hashable]] = {}
    graph.clear_edges()
    for arc in arcs:
        passed = [(arc, at) for at in range(depth[arc[0]] + 1, depth[arc[1]])]
        for place in passed:
            columns[place[1]].append(place)
        routes[arc] = [arc[0], *passed, arc[1]]
        graph.add_edges_from(pairwise(routes[arc]))
    height = {key: at - len(column) / 2 for column in columns for at, key in enumerate(column)}
    for neighbours, order in ((graph.succ, columns[::-1]), (graph.pred, columns)) * _SWEEPS:
        for column in order:
            pull = {key: fmean(height[other] for other in neighbours[key] or [key]) for key in column}
            column.sort(key=pull.__getitem__)
            height |= {key: at - len(column) / 2 for at, key in enumerate(column)}
    return columns, routes


def _path(places: Sequence[tuple[float, float]], width: float) -> str:
    """An SVG path that curves between columns, runs straight through them, and leaves room for its arrowhead."""
    path = ""
    for (left, before), (right, after) in pairwise(places):
        middle = (left + width + right - 7) / 2
        path += f"{'L' if path else 'M'}{left + width:g} {before:g}"
        path += f"C{middle:g} {before:g} {middle:g} {after:g} {right - 7:g} {after:g}"
    return path
