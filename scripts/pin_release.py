"""Lists a release's public names, so that the tests can check that later code keeps them.

A line is a module and its names. A function is followed by its arguments in round brackets, a
dataclass by its fields in curly ones, and a named tuple by its fields in square ones.

Run as: python -m scripts.pin_release COMMIT
"""

import ast
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[1] / "tests" / "compatibility"


def _git(*words: str) -> str:
    return subprocess.check_output(["git", *words], text=True)


def _fields(node: ast.ClassDef) -> str:
    kinds = " ".join(ast.dump(each) for each in node.bases + node.decorator_list)
    fields = ",".join(
        ast.unparse(each.target)
        for each in node.body
        if isinstance(each, ast.AnnAssign)
        and not any(word in ast.dump(each.annotation) for word in ("ClassVar", "KW_ONLY"))
    )
    if "NamedTuple" in kinds:
        return f"[{fields}]"
    return f"{{{fields}}}" if "dataclass" in kinds or (node.bases and fields) else ""


def _names(nodes: list[ast.stmt], prefix: str) -> Iterator[str]:
    for node in nodes:
        if not isinstance(node, ast.FunctionDef | ast.ClassDef) or node.name.startswith("_"):
            continue
        name = prefix + node.name
        if isinstance(node, ast.ClassDef):
            yield name + _fields(node)
            yield from _names(node.body, f"{name}.")
        elif any("property" in ast.dump(decorator) for decorator in node.decorator_list):
            yield name
        else:
            placed = [each.arg for each in node.args.posonlyargs + node.args.args]
            named = [f"{each.arg}=" for each in node.args.kwonlyargs]
            yield f"{name}({','.join(n for n in placed + named if n not in ('self', 'cls'))})"


def _constants(nodes: list[ast.stmt]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.Assign | ast.AnnAssign) and "TypeVar(" not in ast.unparse(node):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                found = (each.id for each in ast.walk(target) if isinstance(each, ast.Name))
                yield from (name for name in found if name[0] != "_" and name != "log")


def main(commit: str) -> None:
    lines = []
    for file in _git("ls-tree", "-r", "--name-only", commit, "include").split():
        if file.endswith(".py") and not file.endswith("__main__.py"):
            module = file.removeprefix("include/").removesuffix(".py").removesuffix("/__init__")
            body = ast.parse(_git("show", f"{commit}:{file}")).body
            names = [*_names(body, ""), *_constants(body)]
            lines.append(" ".join([module.replace("/", "."), *names]) + "\n")
    (FOLDER / f"names-{commit}.txt").write_text("".join(lines), encoding="utf-8")
    wiring = FOLDER / f"wiring-{commit}.tar.gz"
    if not wiring.exists():
        _git("archive", f"--output={wiring}", commit, "dags", "plugins")


if __name__ == "__main__":
    main(sys.argv[1])
