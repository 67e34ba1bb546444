"""Other tools' files as ordinary tables and a study. `from_file` tells the format, and each has a function."""

from .bdgd import from_bdgd
from .formats import from_file
from .imported import Imported
from .matpower import from_matpower
from .opendss import from_opendss
from .pandapower import from_pandapower
from .rts_gmlc import from_rts_gmlc

__all__ = ["Imported", "from_bdgd", "from_file", "from_matpower", "from_opendss", "from_pandapower", "from_rts_gmlc"]
