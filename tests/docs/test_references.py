"""What the manual names exists, and what the product offers is named."""

import pkgutil
import re

import pytest

import opf_core
from opf_core.cli import COMMANDS, build_parser
from tests.docs.manual import DOCS, PAGES, ROOT, prose_of, text_of

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def code_spans(page):
    return re.findall(r"`([^`]+)`", prose_of(page))


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


@each_page
def test_links_lead_to_files_and_headings(page):
    def leads_somewhere(file, anchor):
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors_of(target))

    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page))
    assert [link for link in links if not leads_somewhere(*link)] == []


@each_page
def test_paths_and_dotted_names_exist(page):
    for span in code_spans(page):
        if re.fullmatch(r"(opf_core|pages|data|tests|benchmarks|scripts)/[\w./-]*", span):
            assert (ROOT / span).exists(), span
        elif name := re.match(r"opf_core(\.\w+)+", span):
            pkgutil.resolve_name(name[0])


@each_page
def test_no_two_headings_share_an_anchor(page):
    assert len(anchors_of(page)) == len(re.findall(r"^#+ ", prose_of(page), re.MULTILINE))


def test_the_readme_lists_every_page():
    listed = re.findall(r"\]\(docs/([\w-]+\.md)\)", text_of(ROOT / "README.md", "Manual"))
    assert sorted(listed) == sorted(page.name for page in DOCS.glob("*.md"))


def test_the_readmes_figures_are_the_benchmarks():
    def numbers(text):
        return set(re.findall(r"\d[\d.,]*(?:e-\d+)?(?= (?:m?s|GB|times|to|p\.u\.))", text))

    section = text_of(ROOT / "README.md", "Speed and accuracy")
    assert numbers(section)
    assert numbers(section) - numbers(text_of(DOCS / "performance.md")) == set()


def test_every_public_name_is_described():
    text = text_of(DOCS / "automation.md", "Python")
    assert [name for name in opf_core.__all__ if not re.search(rf"`{name}[`(]", text)] == []


def test_the_manuals_commands_and_flags_are_the_programs(capsys):
    for command in ([], *([name] for name in COMMANDS)):
        with pytest.raises(SystemExit):
            build_parser().parse_args([*command, "--help"])
    offered = flags_in(capsys.readouterr().out.replace("-\n", " "))
    described = flags_in(" ".join(code_spans(DOCS / "automation.md")))
    assert described == offered
    assert [name for name in COMMANDS if f"`{name}`" not in text_of(DOCS / "automation.md", "The command line")] == []
