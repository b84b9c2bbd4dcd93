"""A contract for import-linter that it lacks: no circle of imports between any modules."""

import networkx as nx
from grimp import ImportGraph
from importlinter import Contract, ContractCheck, fields, output
from importlinter.application import contract_utils


class NoCircles(Contract):
    """No module imports itself by way of others. Imports inside functions and for typing count too."""

    ignored_imports = fields.SetField(subfield=fields.ImportExpressionField(), required=False)

    def check(self, graph: ImportGraph, verbose: bool, **options: object) -> ContractCheck:
        contract_utils.remove_ignored_imports(graph, self.ignored_imports, contract_utils.AlertLevel.ERROR)  # type: ignore[arg-type]
        imports: nx.DiGraph[str] = nx.DiGraph()
        for module in graph.modules:
            imports.add_edges_from((module, imported) for imported in graph.find_modules_directly_imported_by(module))
        groups = [group for group in nx.strongly_connected_components(imports) if len(group) > 1]
        circles = [[edge[0] for edge in nx.find_cycle(imports.subgraph(group))] for group in groups]
        return ContractCheck(kept=not circles, metadata={"circles": circles})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for circle in check.metadata["circles"]:
            output.print_error(" -> ".join([*circle, circle[0]]))
