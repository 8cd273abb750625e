"""What the import contract cannot see: a method known by its name, and a family loaded too soon."""

import ast
import re
import subprocess
import sys

from grader.methods import installed
from tests.support.course import ROOT

PACKAGE = ROOT / "grader"
EXEMPT = ("methods/",)
# The reference solver has a branch and bound of its own, and this message describes it.
NOT_THE_COURSES = {"proof.branch-and-bound"}
NAME = re.compile(rf"(?<![\w-])(?:{'|'.join(installed())})(?![\w-])")


def named_in_python(source):
    """In strings, such as keys. Docstrings and comments may speak of a method as an example."""
    tree = ast.parse(source)
    prose = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    constants = (
        node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and id(node) not in prose
    )
    return [text for text in constants if isinstance(text, str) and NAME.search(text)]


def test_a_name_is_found_in_a_key_and_not_in_a_docstring():
    source = '"""As the penalty method does."""\nsay(f"method.nelder-mead.{part}") if m == "dsc" else "dscx"'
    assert sorted(named_in_python(source)) == ["dsc", "method.nelder-mead."]


def test_nothing_outside_the_families_names_a_method():
    paths = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".html", ".js", ".css")]
    assert len(paths) > 100
    found = {}
    for path in paths:
        place, source = path.relative_to(PACKAGE).as_posix(), path.read_text(encoding="utf-8")
        if not place.startswith(EXEMPT):
            found[place] = set(named_in_python(source) if path.suffix == ".py" else NAME.findall(source))
    assert {place: names for place, names in found.items() if names - NOT_THE_COURSES} == {}


def test_the_catalog_loads_no_algorithm():
    program = "import sys; from grader.methods import installed; installed(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).split()
    assert "grader.methods.penalty" in loaded
    assert [name for name in loaded if re.match(r"grader\.methods\.\w+\.|scipy|sympy|pandas", name)] == []
