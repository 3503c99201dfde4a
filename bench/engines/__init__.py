"""Each engine's commands as trials: how to convert a graph for it, run it, and read its output."""
