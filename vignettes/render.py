"""Run the examples in Markdown pages, and refresh what the pages show of their results.

Usage: python vignettes/render.py [PAGE ...]

Without a page, this takes the README, docs/ and vignettes/. A page's ``python`` blocks run in
order, in one namespace and a scratch folder. A ``text`` block directly after one is replaced by
what it printed. A picture that directly follows (after any ``text`` block) is replaced by the
figure that the block left open. A block fenced ``python title="needs R"`` runs only where R,
rpy2 and ScreenClean work. Blocks fenced ``r title="in R"`` are treated alike, in one R process
that has the package screencleanpy, installed afresh.
"""

import argparse
import io
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import chdir, redirect_stdout
from heapq import merge
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import matplotlib
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[1]

_EXAMPLE = re.compile(
    r"^```python(?P<title>[^\n]*)\n(?P<code>.*?)^```$"
    r"(?:\s*^```text\n(?P<shown>.*?)^```$)?"
    r"(?:\s*^!\[[^\]]*\]\((?P<picture>[^)\s]+)\))?",
    re.MULTILINE | re.DOTALL,
)
_R_EXAMPLE = re.compile(_EXAMPLE.pattern.replace("python", 'r title="in R"'), _EXAMPLE.flags)
_R_RUNNER = """
options(warn = 2, width = 100)
for (block in commandArgs(TRUE)) {
  png(paste0(block, ".png"), 800, 400, res = 100)
  code <- paste0(block, ".R")
  capture.output(invisible(source(code, print.eval = TRUE)), file = paste0(block, ".txt"))
  dev.off()
}
"""


class Example(NamedTuple):
    """A block that was run. `match` has the groups ``code``, ``shown`` and ``picture``."""

    match: re.Match[str]
    line: int
    printed: str
    figure: Figure | bytes | None


def pages() -> list[Path]:
    """Every page of the manual."""
    return [
        ROOT / "README.md",
        *sorted(ROOT.glob("docs/*.md")),
        *sorted(ROOT.glob("vignettes/*.md")),
    ]


def needs_r(page: Path) -> bool:
    """Whether some block of the page needs R."""
    return any("needs R" in match["title"] for match in _EXAMPLE.finditer(page.read_text("utf-8")))


def run(page: Path, with_r: bool) -> Iterator[Example]:
    """Run a page's blocks, and yield each with what it printed and drew."""
    text = page.read_text("utf-8")
    namespace = {"__name__": "__main__"}
    matplotlib.use("agg")
    with TemporaryDirectory() as folder:
        for match in _EXAMPLE.finditer(text):
            if "needs R" in match["title"] and not with_r:
                continue
            line = text.count("\n", 0, match.start("code"))
            # The padding makes a traceback give the line of the page.
            code = compile("\n" * line + match["code"], str(page), "exec")
            try:
                with chdir(folder), redirect_stdout(io.StringIO()) as output:
                    exec(code, namespace)
                figure = plt.gcf() if plt.get_fignums() else None
                yield Example(match, line, tidy(output.getvalue()), figure)
            finally:
                plt.close("all")


def has_r_blocks(page: Path) -> bool:
    """Whether the page has blocks of R to run."""
    return _R_EXAMPLE.search(page.read_text("utf-8")) is not None


def run_in_r(page: Path) -> Iterator[Example]:
    """As `run`, for the blocks of R. A figure is the content of a PNG file."""
    from r_compat.helper import install_package

    text = page.read_text("utf-8")
    blocks = {str(text.count("\n", 0, m.start("code"))): m for m in _R_EXAMPLE.finditer(text)}
    with TemporaryDirectory() as name:
        folder = Path(name)
        scripts = {line: match["code"] for line, match in blocks.items()}
        for stem, code in (scripts | {"run": _R_RUNNER}).items():
            (folder / f"{stem}.R").write_text(code, "utf-8")
        if not install_package(folder / "library", vignette=False):
            raise OSError("The R package could not be installed.")
        variables = os.environ | {"PYTHONPATH": str(ROOT), "R_LIBS": str(folder / "library")}
        subprocess.run(["Rscript", "run.R", *blocks], cwd=folder, env=variables, check=True)
        for line, match in blocks.items():
            printed, picture = (folder / f"{line}.txt").read_text("utf-8"), folder / f"{line}.png"
            figure = picture.read_bytes() if picture.exists() else None
            yield Example(match, int(line), tidy(printed), figure)


def tidy(output: str) -> str:
    """Output without the trailing space that editors strip."""
    return "".join(f"{line.rstrip()}\n" for line in output.rstrip().splitlines())


def refresh(page: Path, with_r: bool) -> None:
    """Rewrite a page's outputs and pictures."""
    text = page.read_text("utf-8")
    pieces, done = [], 0
    in_r = run_in_r(page) if has_r_blocks(page) and shutil.which("Rscript") else ()
    for match, _, printed, figure in merge(run(page, with_r), in_r, key=lambda block: block.line):
        if match["shown"] is not None:
            pieces += [text[done : match.start("shown")], printed]
            done = match.end("shown")
        if match["picture"] and figure:
            path = page.parent / match["picture"]
            path.parent.mkdir(exist_ok=True)
            if isinstance(figure, bytes):
                path.write_bytes(figure)
            else:
                figure.savefig(path, dpi=100, metadata={"Software": None})
    page.write_text("".join([*pieces, text[done:]]), "utf-8")


def r_works() -> bool:
    """Whether the blocks that need R can run here."""
    from r_compat import diagnose

    return all(finding.ok for finding in diagnose())


def main() -> None:
    """Refresh the pages named on the command line, or all."""
    parser = argparse.ArgumentParser(description="Refresh the outputs and pictures of pages.")
    parser.add_argument("pages", nargs="*", type=Path, help="default: the whole manual")
    chosen = parser.parse_args().pages or pages()
    if absent := [str(page) for page in chosen if not page.is_file()]:
        parser.error(f"no such page: {', '.join(absent)}")
    for page in chosen:
        without_r = needs_r(page) and not r_works()
        refresh(page.resolve(), with_r=not without_r)
        print(page, "(but for the blocks that need R)" if without_r else "")


if __name__ == "__main__":
    main()
