"""Imports point only up the table in docs/architecture.md, and only ros/ imports ROS."""

import ast
import graphlib
import re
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


def test_only_ros_imports_ros():
    users = {module for module, imports in IMPORTS.items() if any(map(ROS.match, imports))}
    assert {module.split(".")[1] for module in users} == {"ros"}
