"""Searches and sweeps run on request. Their results are kept while the study's siting problem is unchanged."""

from opf_core.entry.jobs import SETTINGS_OF_METHOD, asking, search_task, sweep_task
from opf_core.entry.results import Answer, NewSites, StudyResult, best_first, result_of, sweeps_for, with_answers
from opf_core.study import SitingMethod
from pages.components.shell.jobs import Job, steps_in_turn, tasks_of
from pages.components.shell.joining import finding_of, kept_while_same
from pages.components.shell.session import Session


def search_job(session: Session, method: SitingMethod) -> Job:
    """Its results are the steps of the baseline and of the base plan, if there is one, and then the answer."""
    study = session.study
    before = tasks_of(study, steps_in_turn(session, asking(study, method).plan))
    return Job(session, f"siting.{method}", [*before, search_task(study, method)])


def sweep_job(session: Session, name: str, sites: NewSites) -> Job:
    return Job(session, f"sweep.{name}", [sweep_task(session.study, name, sites)])


def found(job: Job) -> list | None:
    """The results of a job that was started and has ended."""
    return job.results() if job.was_started() else None


def answers_found(session: Session) -> list[Answer]:
    """By each method that has run, the study's own first."""
    if (siting := session.study.siting) is None:
        return []
    methods = sorted(SETTINGS_OF_METHOD, key=lambda method: method != siting.method)
    return [answer for method in methods if (answer := finding_of(search_job(session, method)))]


def siting_result(session: Session, method: SitingMethod) -> StudyResult | None:
    """The answers beside the baseline and the base plan, once this method's is there."""
    if not (results := found(search_job(session, method))):
        return None
    study = session.study.replace(plan=asking(session.study, method).plan)
    solved = dict(zip(steps_in_turn(session, study.plan), results[:-1], strict=True))
    before = result_of(study, session.feeder, study.plan, solved)
    return best_first(with_answers(before, answers_found(session)))


def with_siting(session: Session, result: StudyResult) -> StudyResult:
    """The study's result with the answers and sweeps that stand. It stays the same object while they do."""
    if not (answers := answers_found(session)):
        return result
    answered = kept_while_same("siting", [result, *answers], lambda: best_first(with_answers(result, answers)))
    jobs = (sweep_job(session, name, answered.answers[0].proposal.sites) for name in sweeps_for(session.study))
    sweeps = tuple(sweep for job in jobs if (sweep := finding_of(job)))
    return kept_while_same("sweeps", [answered, *sweeps], lambda: answered.with_findings(sweeps=sweeps))
