"""An analysis as its chapter of the report has it, so that the page and the PDF say the same."""

from dataclasses import replace
from typing import Any

from opf_core.report.sections.base import Section, section_type
from opf_core.study import ANALYSES
from pages.components.shell.any_year import YearJob
from pages.components.widgets.result_parts import show_answer


def section_found(job: YearJob, question: str) -> Section[Any] | None:
    """Shows its answer or, until the job is done, the question and the progress. The job must have the baseline."""
    if (results := job.results()) is None:
        show_answer(question)
        job.show_progress()
        return None
    # The stored result outlasts changes to settings that bear on no figure of it, but that the chapter may name.
    result = replace(job.network_result(results), study=job.shown.study)
    analysis = ANALYSES[job.analysis]
    section = section_type(analysis)(analysis, result.with_findings(**{job.analysis: results[-1]}))
    show_answer(section.sentence())
    return section
