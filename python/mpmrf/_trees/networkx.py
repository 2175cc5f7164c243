"""Trees and their parameters, to and from NetworkX graphs. NetworkX is optional."""

from typing import Any

from mpmrf._base.labels import Label


def nodes_and_edges(graph: Any) -> tuple[list[Label], list[tuple[Label, Label]]]:
    if not (hasattr(graph, "nodes") and hasattr(graph, "edges")):
        raise TypeError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    return list(graph.nodes), list(graph.edges())


def node_attribute(graph: Any, name: str) -> dict[Label, Any]:
    values = dict(graph.nodes(data=name))
    for node, value in values.items():
        if value is None:
            raise ValueError(f"vertex {node!r} has no attribute {name!r}")
    return values


def edge_attribute(graph: Any, name: str) -> dict[tuple[Label, Label], Any]:
    values = {(u, v): value for u, v, value in graph.edges(data=name)}
    for edge, value in values.items():
        if value is None:
            raise ValueError(f"edge {edge!r} has no attribute {name!r}")
    return values


def graph_mixing(graph: Any) -> Any:
    return getattr(graph, "graph", {}).get("mixing", 0.0)


def new_graph() -> Any:
    try:
        import networkx
    except ImportError as error:
        raise ImportError("to_networkx needs NetworkX: pip install networkx") from error
    return networkx.Graph()
