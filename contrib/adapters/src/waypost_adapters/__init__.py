"""Networks from other libraries' graphs and tables, and results as data frames."""

from waypost_adapters._frames import matrix_frame, to_frame
from waypost_adapters._graphs import from_networkx, from_osmnx, from_scipy
from waypost_adapters._tables import from_table

__all__ = ["from_networkx", "from_osmnx", "from_scipy", "from_table", "matrix_frame", "to_frame"]
