"""Graph analytics on one machine, for graphs far larger than its memory.

    graph = millgraph.Graph("links.parquet", memory="1GiB")
    print(graph.pagerank().top(10))
"""

from ._errors import Error, FailedError, GraphWarning, InvalidError
from ._graph import Graph
from ._library import library as _library
from ._result import Result

__all__ = ["Error", "FailedError", "Graph", "GraphWarning", "InvalidError", "Result"]
__version__: str = _library.mg_version().decode()

# Tracebacks and help() then give the names that users know.
for _name in __all__:
    globals()[_name].__module__ = __name__
