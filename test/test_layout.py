"""Imports point only up the table in docs/architecture.md, and other rules of the layout."""

import ast
import graphlib
import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "rfho_planner"
TABLE = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
ROS = re.compile(r"(rclpy|launch|launch_ros|tf2_\w+|bond|ament_\w+|\w+_(msgs|interfaces))\b")


def imports_of(file):
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            for alias in node.names:
                module = f"{node.module}.{alias.name}"
                path = ROOT / module.replace(".", "/")
                yield module if path.is_dir() or path.with_suffix(".py").exists() else node.module


IMPORTS = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): set(
        imports_of(file)
    )
    for file in PACKAGE.glob("*/**/*.py")
}


def test_the_table_names_every_folder():
    assert sorted(TABLE) == sorted(file.parent.name for file in PACKAGE.glob("*/__init__.py"))


def test_imports_point_only_up_the_table():
    def rank(module):
        folder = [*module.split("."), ""][1]
        return TABLE.index(folder) if folder in TABLE else len(TABLE)

    ours = [(m, i) for m, imports in IMPORTS.items() for i in imports if i.startswith("rfho_")]
    assert len(ours) > 100
    assert [(module, imported) for module, imported in ours if rank(imported) > rank(module)] == []


def test_no_modules_import_each_other():
    assert set(IMPORTS) <= set(graphlib.TopologicalSorter(IMPORTS).static_order())


def test_safety_knows_only_vehicles_and_the_world():
    used = {i for module, imports in IMPORTS.items() if ".safety" in module for i in imports}
    folders = {name.split(".")[1] for name in used if name.startswith("rfho_")}
    assert folders == {"common", "vehicles", "world", "safety"}


def test_only_two_folders_import_ros():
    users = {module for module, imports in IMPORTS.items() if any(map(ROS.match, imports))}
    folders = {module.partition(".ros.")[0] for module in users}
    assert folders == {"rfho_planner", "rfho_planner.tools"}


def test_the_node_takes_nothing_of_the_pilot_but_its_public_face():
    public = {"pilot", "config", "diagnostics", "goal_handle"}
    used = {i for module, imports in IMPORTS.items() if ".ros." in module for i in imports}
    parts = {name.split(".")[2] for name in used if name.startswith("rfho_planner.pilot.")}
    assert parts - {"requests"} == public  # The demo's pictures hold a `Seen`.
    sources = "".join(file.read_text() for file in (PACKAGE / "ros").rglob("*.py"))
    members = set(re.findall(r"pilot\.(\w+)\b(?! import)", sources))
    page = (ROOT / "docs/python-api.md").read_text()
    assert len(members) > 15
    assert {name for name in members if not re.search(rf"`{name}[`(]", page)} == set()


def test_no_private_module_of_a_library_is_imported():
    names = {i for imports in IMPORTS.values() for i in imports if not i.startswith("rfho_")}
    private = {name for name in names if re.search(r"\._|^numba\.core\.|\.impl\b", name)}
    assert private == set()


def test_no_folder_has_many_more_than_a_dozen_files():
    files = [*PACKAGE.rglob("*.py"), *(ROOT / "test").rglob("*.py")]
    counts = Counter(file.parent for file in files if file.name != "__init__.py")
    assert {folder: count for folder, count in counts.items() if count > 13} == {}
