"""One description of the package, for pip and for colcon. package.xml holds the version."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_namespace_packages, setup

NAME = "rfho_planner"
SHARED_FOLDERS = ("launch", "config", "rviz", "behavior_trees")

manifest = ElementTree.parse("package.xml")
maintainer = manifest.find("maintainer")
readme = Path("README.md")


def shared_files():
    """Each file of the shared folders, at the same path below share/rfho_planner."""
    paths = sorted(path for folder in SHARED_FOLDERS for path in Path(folder).rglob("*.*"))
    return [
        (f"share/{NAME}/{path.parent.as_posix()}", [path.as_posix()])
        for path in paths
        if path.is_file() and path.suffix != ".pyc"
    ]


def executables():
    nodes = sorted(path.stem for path in Path(NAME, "ros").glob("*_node.py"))
    return [f"rfho = {NAME}.cli:main", *(f"{node} = {NAME}.ros.{node}:main" for node in nodes)]


setup(
    name=NAME,
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    long_description=readme.read_text(encoding="utf-8") if readme.exists() else "",
    long_description_content_type="text/markdown",
    maintainer=maintainer.text,
    maintainer_email=maintainer.get("email"),
    license=manifest.findtext("license"),
    python_requires=">=3.10",
    packages=find_namespace_packages(include=[NAME, f"{NAME}.*"], exclude=["*.__pycache__"]),
    package_data={"": ["py.typed", "*.csv", "*.pgm", "*.png", "*.sdf", "*.xml", "*.yaml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/hook", ["resource/executables.dsv"]),
        *shared_files(),
    ],
    entry_points={"console_scripts": executables()},
    zip_safe=False,
    install_requires=[
        "matplotlib>=3.6",
        "numba>=0.57",
        "numpy>=1.21",
        "osqp>=1,<2",
        "pillow>=9.2",
        "pyyaml>=5.4",
        "scipy>=1.8",
        "tqdm>=4.57",
        # Python 3.10 is Ubuntu 22.04. For any later release of these, pip would replace its numpy.
        "contourpy<1.3; python_version < '3.11'",
        "matplotlib<3.9; python_version < '3.11'",
        "numba<0.58; python_version < '3.11'",
    ],
    extras_require={
        # ROS 2 itself as wheels, for Linux x86_64. Never install these beside a ROS installation.
        "ros": ["ros-jazzy-rclpy[fastrtps]==7.1.6", "ros-jazzy-common-interfaces==5.3.6"],
        "kilted": ["ros-kilted-rclpy[fastrtps]==9.1.2", "ros-kilted-common-interfaces==5.5.1"],
        "clarabel": ["clarabel>=0.9"],
        "test": ["clarabel>=0.9", "pytest>=7,<9.1"],  # launch_testing fails on pytest 9.1
        "lint": ["mypy==2.5.0", "ruff==0.17.8", "types-PyYAML"],
    },
)
