"""Lists a release's public modules, functions and classes, for the tests to hold later code to.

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


def _names(nodes: list[ast.stmt], prefix: str) -> Iterator[str]:
    for node in nodes:
        if not isinstance(node, ast.FunctionDef | ast.ClassDef) or node.name.startswith("_"):
            continue
        name = prefix + node.name
        if isinstance(node, ast.ClassDef):
            yield name
            yield from _names(node.body, f"{name}.")
        elif any("property" in ast.dump(decorator) for decorator in node.decorator_list):
            yield name
        else:
            placed = [each.arg for each in node.args.posonlyargs + node.args.args]
            named = [f"{each.arg}=" for each in node.args.kwonlyargs]
            yield f"{name}({','.join(n for n in placed + named if n not in ('self', 'cls'))})"


def main(commit: str) -> None:
    lines = []
    for file in _git("ls-tree", "-r", "--name-only", commit, "include").split():
        if file.endswith(".py") and not file.endswith("__main__.py"):
            module = file.removeprefix("include/").removesuffix(".py").removesuffix("/__init__")
            names = _names(ast.parse(_git("show", f"{commit}:{file}")).body, "")
            lines.append(" ".join([module.replace("/", "."), *names]) + "\n")
    (FOLDER / f"names-{commit}.txt").write_text("".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
