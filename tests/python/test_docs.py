"""The snippets of the manual work, its links lead somewhere, and its lists are whole."""

import os
import re

import pytest
from pages import FENCED, blocks
from snippets import NEEDS, NOT_RUN, PAGES, SHRUNK, follow


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", sorted(name for name, page in PAGES.items() if blocks(page)))
def test_every_block_of_a_page_works_or_is_listed_with_a_reason(followed, name):
    if name == "guides/cluster.md" and not os.environ.get("SLIPFRONT_MPI"):
        pytest.skip("needs SLIPFRONT_MPI=1")
    followed(name)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("```sh\nslipfront check no-such-scenario\n```", "exited with 2"),
        ("```toml\n[damping]\nkelvin = 0.1\n```", "kelvin_voigt"),
        ("```text\nAll is well\n```", "no command printed"),
        ("1. Then:\n\n   ```rust\n   never_written();\n   ```", "no source file"),
        ("Save this as `a.csv`:\n\n```csv\nx,y\n```", "nothing on the page reads"),
        ("```\nslipfront example\n```", "neither save nor run"),
    ],
)
def test_a_block_that_is_wrong_or_untested_fails(slipfront, tmp_path, monkeypatch, text, complaint):
    (tmp_path / "page.md").write_text(text, encoding="utf-8")
    monkeypatch.setitem(PAGES, "page.md", tmp_path / "page.md")
    with pytest.raises(Exception, match=complaint):
        follow("page.md", tmp_path, slipfront.path)


def test_no_block_escapes_the_reader_and_no_exception_is_stale():
    assert [name for name, page in PAGES.items() if re.search("```|~~~", prose(page))] == []
    code = {name: [block.code for block in blocks(page)] for name, page in PAGES.items()}
    everything = sum(code.values(), [])
    assert [start for start in NOT_RUN if not any(re.match(start, c) for c in everything)] == []
    assert [text for text in NEEDS if not any(text in c for c in everything)] == []
    for name, parts in SHRUNK.items():
        assert all(re.search(part, "\n".join(code[name])) for part in parts), name


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES.values():
        for link in links(page):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert not broken


def test_the_index_lists_every_page_and_the_gallery_every_scenario(repository):
    for page, pattern in [
        ("docs/README.md", "docs/*/*.md"),
        ("docs/guides/gallery.md", "scenarios/*.toml"),
    ]:
        page = repository / page
        listed = {(page.parent / link.partition("#")[0]).resolve() for link in links(page)}
        assert set(repository.glob(pattern)) - listed == set()
