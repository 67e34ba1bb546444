"""No module imports itself by way of others, not even inside a function or for its annotations."""

import subprocess
import sys

CHECK = """
import graphlib, grimp
graph = grimp.build_graph("relplan", cache_dir=None)
assert len(graph.find_descendants("relplan.studies")) > 10
graphlib.TopologicalSorter({name: graph.find_modules_directly_imported_by(name) for name in graph.modules}).prepare()
"""


def test_there_is_no_import_circle(tmp_path):
    done = subprocess.run([sys.executable, "-c", CHECK], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
