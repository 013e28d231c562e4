"""The manual's examples run and print what it shows, and its links lead somewhere."""

import re
from urllib.parse import unquote

import pytest

from vignettes import render

each_page = pytest.mark.parametrize(
    "page", render.pages(), ids=lambda page: page.relative_to(render.ROOT).as_posix()
)


def check_examples(page, with_r):
    check_outputs(page, list(render.run(page, with_r)))


def check_outputs(page, examples):
    for match, line, printed, _ in examples:
        if match["shown"] is not None:
            where = f"{page.name}, line {line}; `python vignettes/render.py` refreshes it"
            assert printed == render.tidy(match["shown"]), where


def prose(page):
    return re.sub(r"^ *```.*?^ *```$", "", page.read_text("utf-8"), flags=re.M | re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", re.sub(r"`[^`]*`", "", prose(page))):
        if re.match(r"[a-z]+:", link):
            continue
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (
            anchor and target.suffix == ".md" and anchor not in anchors(target)
        ):
            broken.append(link)
    return broken


@each_page
def test_examples_print_what_is_shown(page):
    check_examples(page, with_r=False)


@pytest.mark.cran
@pytest.mark.parametrize("page", list(filter(render.needs_r, render.pages())), ids=lambda p: p.name)
def test_examples_that_need_r(page):
    if not render.r_works():
        pytest.skip("needs R, rpy2 and ScreenClean: see `python -m r_compat doctor`")
    check_examples(page, with_r=True)


@pytest.mark.r
@pytest.mark.parametrize(
    "page", [*filter(render.has_r_blocks, render.pages())], ids=lambda p: p.name
)
def test_examples_in_r(page):
    check_outputs(page, list(render.run_in_r(page)))


@each_page
def test_links_and_pictures_exist(page):
    assert broken_links(page) == []


def test_the_index_lists_every_vignette():
    index = render.ROOT / "vignettes" / "README.md"
    listed = set(re.findall(r"\]\(([\w-]+\.md)\)", index.read_text("utf-8")))
    assert listed == {page.name for page in index.parent.glob("*.md")} - {index.name}


STALE = """\
# A `page`, stale

```python
x = 6
```

```python title="needs R"
x = 0
```

```python
import matplotlib.pyplot as plt
plt.plot([x])
open("litter", "w").close()
print(x * 7)
```

```text
41
```

![A line](images/line.png)

[Top](#a-page-stale), [nowhere](#other), `[code](absent.md)`.
"""


def test_a_stale_page_is_caught_and_refreshed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = tmp_path / "page.md"
    page.write_text(STALE)
    with pytest.raises(AssertionError, match="line 11"):
        check_examples(page, with_r=False)
    assert broken_links(page) == ["images/line.png", "#other"]

    render.refresh(page, with_r=False)
    assert page.read_text() == STALE.replace("41", "42")
    assert broken_links(page) == ["#other"]
    assert not (tmp_path / "litter").exists()
