"""Prints the licences and notices of everything that is linked into `muster`. Run it in the checkout."""

import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

LICENCE_FILE = re.compile(r"(licen[sc]e|unlicense|copying|copyright|notice)([-_.].*)?", re.IGNORECASE)
SOURCE_SUFFIXES = {".rs", ".c", ".h", ".py", ".toml"}
RULE = "=" * 100

PREFACE = """\
The program muster holds the Rust crates that are named below, each under the licence that follows its name.
Where a crate offers a choice of licences, all their texts are given. A text that several crates share
stands once.

It also holds SQLite, which is in the public domain, and the Rust standard library, which is
copyright The Rust Project Contributors and used under the Apache License 2.0.
"""

MIT = """
Permission is hereby granted, free of charge, to any person obtaining a copy of this software and associated
documentation files (the "Software"), to deal in the Software without restriction, including without
limitation the rights to use, copy, modify, merge, publish, distribute, sublicense, and/or sell copies of the
Software, and to permit persons to whom the Software is furnished to do so, subject to the following
conditions:

The above copyright notice and this permission notice shall be included in all copies or substantial portions
of the Software.

THE SOFTWARE IS PROVIDED "AS IS", WITHOUT WARRANTY OF ANY KIND, EXPRESS OR IMPLIED, INCLUDING BUT NOT LIMITED
TO THE WARRANTIES OF MERCHANTABILITY, FITNESS FOR A PARTICULAR PURPOSE AND NONINFRINGEMENT. IN NO EVENT SHALL
THE AUTHORS OR COPYRIGHT HOLDERS BE LIABLE FOR ANY CLAIM, DAMAGES OR OTHER LIABILITY, WHETHER IN AN ACTION OF
CONTRACT, TORT OR OTHERWISE, ARISING FROM, OUT OF OR IN CONNECTION WITH THE SOFTWARE OR THE USE OR OTHER
DEALINGS IN THE SOFTWARE."""


@dataclass(frozen=True)
class Crate:
    name: str
    version: str
    licence: str
    authors: str
    repository: str | None
    folder: Path

    def texts(self) -> list[str]:
        """Those of bundled code too, which lie deeper in the crate."""
        files = [
            path
            for path in sorted(self.folder.rglob("*"))
            if path.is_file() and LICENCE_FILE.fullmatch(path.name) and path.suffix not in SOURCE_SUFFIXES
        ]
        return [path.read_text(encoding="utf-8", errors="replace").strip("\n") for path in files]


def borrowed_texts(crate: Crate, others: list[Crate]) -> list[str]:
    """For a crate that was published without its licence, which stayed at the top of its repository."""
    siblings = [it for it in others if crate.repository and it.repository == crate.repository]
    for sibling in siblings:
        if sibling.licence == crate.licence and (texts := sibling.texts()):
            return texts
    if " AND " not in crate.licence and "Apache-2.0" in re.split(r" OR |/", crate.licence):
        return ["Published without a text, and used under the Apache License 2.0, which is in LICENSE."]
    if crate.licence == "MIT" and crate.authors:
        return [f"Published without a text, under this licence.\n\nCopyright (c) {crate.authors}\n{MIT}"]
    sys.exit(f"{crate.name} {crate.version} is under {crate.licence}, and has no file with that text")


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], encoding="utf-8")


def linked_crates() -> list[Crate]:
    tree = cargo("tree", "--package", "muster", "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {(name, version[1:]) for name, version, *_ in map(str.split, tree.splitlines())}
    packages = json.loads(cargo("metadata", "--format-version", "1"))["packages"]
    return [
        Crate(
            it["name"],
            it["version"],
            it["license"] or "its own licence",
            ", ".join(it["authors"]),
            it["repository"],
            Path(it["manifest_path"]).parent,
        )
        for it in sorted(packages, key=lambda it: (it["name"], it["version"]))
        if it["source"] and (it["name"], it["version"]) in linked
    ]


def main() -> None:
    # By the words of a text, since copies differ in their spacing.
    shared: dict[str, tuple[str, dict[Crate, None]]] = {}
    linked = linked_crates()
    for crate in linked:
        for text in crate.texts() or borrowed_texts(crate, linked):
            shared.setdefault(" ".join(text.split()), (text, {}))[1][crate] = None
    parts = [PREFACE]
    for text, crates in shared.values():
        names = "\n".join(f"{crate.name} {crate.version} ({crate.licence})" for crate in crates)
        parts.append(f"{RULE}\n{names}\n{RULE}\n\n{text}\n")
    sys.stdout.buffer.write("\n".join(parts).encode())


if __name__ == "__main__":
    main()
