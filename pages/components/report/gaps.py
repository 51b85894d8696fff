"""Why the report lacks an analysis that the planner has asked for."""

from collections.abc import Sequence

from opf_core.entry.results import StudyResult
from opf_core.report.pdf.chapters import CHAPTERS, chapters_offered
from opf_core.study import ANALYSES, ChapterName
from pages.components.shell.jobs import Job


def gaps_of(result: StudyResult, unanswered: Sequence[Job]) -> dict[ChapterName, str]:
    """A sentence for each chapter that one of these jobs would have filled, wholly or in part."""
    offered, emergency = chapters_offered(result), result.study.emergency
    has_switching = emergency.open_lines or emergency.close_lines or emergency.close_switches
    gaps = {}
    for job in unanswered:
        chapter = _chapter_of(job)
        # The Corrective action view starts its job as soon as it is looked at.
        if (cause := _cause(job)) and (chapter != "emergency" or has_switching):
            what = "A part of the chapter" if chapter in offered else "The chapter"
            gaps[chapter] = f"{what} “{CHAPTERS[chapter].title}” is missing: {cause}."
    return gaps


def is_pending(job: Job) -> bool:
    """Of a job that had no result a moment ago."""
    return job.was_started() and (job.is_running or job.results() is not None)


def _chapter_of(job: Job) -> ChapterName:
    analysis = job.name.partition(".")[0]
    return ANALYSES["siting" if analysis == "sweep" else analysis].chapter


def _cause(job: Job) -> str:
    """Empty for a job that nobody has asked for."""
    if not job.was_started():
        return "the study has changed since it was calculated, so it must be run again" * job.was_asked
    if job.has_failed:
        return "its calculation failed"
    return "it is still being calculated" if is_pending(job) else "its calculation was cancelled"
