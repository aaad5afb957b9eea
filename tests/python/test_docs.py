"""The links of the manual lead somewhere, and its lists are whole."""

import re


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading(repository):
    broken = []
    for page in [*repository.glob("*.md"), *repository.glob("docs/*.md")]:
        for link in links(page):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert not broken


def test_the_readme_lists_every_page_and_the_gallery_every_scenario(repository):
    for page, pattern in [("README.md", "docs/*.md"), ("docs/gallery.md", "scenarios/*.toml")]:
        page = repository / page
        listed = {(page.parent / link.partition("#")[0]).resolve() for link in links(page)}
        assert set(repository.glob(pattern)) - listed == set()
