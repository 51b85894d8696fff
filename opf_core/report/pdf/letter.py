"""The letter that answers one connection request: the verdict and its terms on one page, the grounds on a second."""

import io
import logging
from pathlib import Path
from typing import TYPE_CHECKING, cast
from zipfile import ZIP_DEFLATED, ZipFile

from opf_core.analyses.connect.findings import Answer
from opf_core.errors import InputError
from opf_core.report.blocks import Block, Chapter, Text
from opf_core.report.connections import sentences
from opf_core.report.connections.charts import envelope_charts
from opf_core.report.connections.words import request_sentence
from opf_core.report.csv_tables import csv_with_text
from opf_core.report.pdf.blocks import chapter_json
from opf_core.report.pdf.typesetting import Document, compiled
from opf_core.report.sections import section_of
from opf_core.report.sections.connections import ConnectionsSection
from opf_core.report.wording import describe_horizon
from opf_core.report.wording.words import quoted
from opf_core.study.analyses import ANALYSES
from opf_core.study.drafts import Drafts, explaining_write_errors
from opf_core.study.paths import safe_file_name

if TYPE_CHECKING:
    from opf_core.analyses.run import StudyResult

_ENVELOPE = "envelope.csv"
_LONGEST_STEM = 50  # in characters of up to four bytes, which leaves a file's name under 255
_MOST_ASSUMED = 8


def write_letters(result: "StudyResult", folder: str | Path) -> list[Path]:
    """Write a letter for each request that is not withdrawn, with its envelope as CSV, and return their paths."""
    files = _letter_files(result)
    with explaining_write_errors(folder), Drafts() as drafts:
        for name, content in files.items():
            if content is None:
                drafts.remove(Path(folder, name))  # left from an earlier run, it would be taken for this run's
            else:
                drafts.write(Path(folder, name), content)
    return [Path(folder, name) for name, content in files.items() if content and name.endswith(".pdf")]


def letters_zip(result: "StudyResult") -> bytes:
    """What `write_letters` writes."""
    content = io.BytesIO()
    with ZipFile(content, "w", ZIP_DEFLATED) as archive:
        for name, file in _letter_files(result).items():
            if file is not None:
                archive.writestr(name, file)
    return content.getvalue()


def _letter_files(result: "StudyResult") -> dict[str, bytes | None]:
    """By name, with None for a file that a request does not have."""
    files: dict[str, bytes | None] = {}
    for answer in _section_in(result).found.answers:
        stem, number = file_stem(answer.name), 1
        while f"{stem}.pdf".casefold() in map(str.casefold, files):
            number += 1
            stem = f"{file_stem(answer.name)} ({number})"
        document = None if answer.verdict == "withdrawn" else letter(result, answer.name)
        if document and document.warning:
            logging.getLogger(__name__).warning(document.warning)
        files[f"{stem}.pdf"] = document.pdf if document else None
        files[f"{stem} {_ENVELOPE}"] = envelope_csv(answer)
    return files


def file_stem(name: str) -> str:
    return safe_file_name(name.replace("/", " ").replace("\\", " ")[:_LONGEST_STEM])


def envelope_csv(answer: Answer) -> bytes | None:
    """None for a request that is never limited."""
    is_firm = all(each.is_firm for each in answer.capacities)
    return None if is_firm or answer.envelope is None else csv_with_text(answer.envelope)


def letter(result: "StudyResult", name: str) -> Document:
    """Its sender, logo, date and paper are the report's. It holds no network data and names no other applicant."""
    section = _section_in(result)
    answer, study = section.found.of(name), section.result.study
    envelope = envelope_csv(answer)
    content = {
        "title": f"Connection request {quoted(name)}",
        "applicant": answer.request.applicant,
        "attachment": _ENVELOPE if envelope else None,
        "chapters": [chapter_json(_offer(section, answer)), chapter_json(_grounds(section, answer))],
    }
    return compiled("letter.typ", study.report, content, {_ENVELOPE: envelope} if envelope else {})


def _section_in(result: "StudyResult") -> ConnectionsSection:
    if (section := section_of(ANALYSES["connections"], result)) is None:
        raise InputError("This result has no answers to connection requests. Make it with `connect`.")
    return cast(ConnectionsSection, section)


def _offer(section: ConnectionsSection, answer: Answer) -> Chapter:
    parts = section.blocks_of(answer)
    blocks: list[Block] = [Text(request_sentence(section.network, answer.request))]
    if answer.is_judged:
        warnings = (sentences.horizon_warning(parts.horizon), sentences.missing_data_sentence(answer))
        blocks += [parts.key_figures(), *(Text(warning, "warning") for warning in warnings if warning)]
        blocks += [*parts.terms(), Text("What this letter does not cover", "heading")]
        blocks.append(Text(f"{sentences.not_checked_sentence(answer)} These may still change the answer."))
    else:
        blocks.append(Text("Please name a bus that is supplied, and the request will be judged."))
    blocks.append(Text("This letter gives the result of a planning calculation. It is not a connection agreement."))
    return Chapter(f"Your connection request {quoted(answer.name)}", sentences.verdict_sentence(answer), blocks)


def _grounds(section: ConnectionsSection, answer: Answer) -> Chapter:
    if not answer.is_judged:
        return Chapter("The grounds", "No check was made.", [Text(sentences.not_checked_sentence(answer))])
    parts, rules = section.blocks_of(answer), section.result.study.connections.rules
    assumed = parts.assumed()
    more = f" {len(assumed) - _MOST_ASSUMED} more values are assumed." * (len(assumed) > _MOST_ASSUMED)
    has_rules = rules.title != type(rules)().title
    basis = {
        "Method": f"{section.method()} The flows cover {describe_horizon(parts.horizon)}.",
        "Rules": f"{rules.title}, beside the network's own limits. {rules.caveat}" if has_rules else "",
        "Assumed": " ".join(assumed[:_MOST_ASSUMED]) + more,
        "Notes": _without_other_names(" ".join([*answer.notes, *section.found.notes]), section, answer),
    }
    blocks: list[Block] = [parts.checks(), *envelope_charts(section.network, answer)]
    if envelope_csv(answer):
        blocks.append(Text(f"The envelope's figures are attached to this PDF, as {_ENVELOPE}.", "note"))
    blocks += [Text(f"{title}. {text}", "note") for title, text in basis.items() if text.strip()]
    return Chapter("The grounds", sentences.judged_sentence(answer, with_names=False), blocks)


def _without_other_names(text: str, section: ConnectionsSection, answer: Answer) -> str:
    for other in section.found.answers:
        if other is not answer:
            text = text.replace(quoted(other.name), "another request").replace(f'"{other.name}"', "another request")
    return text
