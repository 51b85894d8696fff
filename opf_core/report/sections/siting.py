"""The section that answers "where, and how large?"."""

from typing import Any

import pandas as pd

from opf_core.analyses.siting.answer import Answer
from opf_core.report import siting
from opf_core.report.assumptions import settings_table
from opf_core.report.blocks import Block, Table, Text
from opf_core.report.charts.siting import method_charts, sweep_chart
from opf_core.report.entries import site_entries
from opf_core.report.numbers import count
from opf_core.report.sections.base import Brief, File, Numbers, Section
from opf_core.study.pv_and_battery import BatteryBehaviour, PvBehaviour

_DECIMALS = 6
_KEYS_OF_METHOD = {
    "mixed-integer": ("time_limit_seconds",),
    "daily": ("percentile",),
    "epso": ("particles", "generations", "runs", "seed"),
}


class SitingSection(Section[tuple[Answer, ...]]):
    """Its finding is an answer for each method that was run, the best first."""

    title = "Siting"
    chapter_title = "Where, and how large"
    answers_with_plans = True

    def sentence(self) -> str:
        return siting.answer_sentence(self.result, self.found[0])

    def blocks(self) -> list[Block]:
        result = self.result
        answer, *others = self.found
        cause = answer.proposal.binding_cause
        blocks: list[Block] = [
            Text(remark, "warning" if remark == cause else "paragraph") for remark in siting.remarks(result, answer)
        ]
        if answer.proposal.sites:
            note = (
                f"Siting method: {siting.method_title(answer)}, "
                f"on at most {count(siting.siting_of(result).max_sites, 'bus', 'buses')}. "
                "The bounds and costs are listed under Assumptions and sources."
            )
            blocks.append(Table("The new sites", siting.sites_table(result, answer), note))
        if answer.scenarios:
            blocks.append(Table("By scenario", siting.scenarios_table(result, answer), siting.SCENARIOS_NOTE))
        if searched := siting.with_runners_up(result):
            title = "Runners-up" if searched is answer else f"Runners-up to “{searched.outcome.plan.name}”"
            blocks.append(Table(title, siting.runners_up_table(result, searched), siting.RUNNERS_UP_NOTE))
        if others:
            blocks.append(Table("The methods compared", siting.methods_table(result), siting.METHODS_NOTE, 0))
        for other in others:
            if said := " ".join(filter(None, (siting.bound_sentence(result, other), *other.proposal.notes))):
                blocks.append(Text(f"{siting.method_title(other)}: {said}", "note"))
        blocks += [chart for each in self.found for chart in method_charts(each, result)]
        blocks += [sweep_chart(result, sweep) for sweep in result.sweeps]
        return blocks

    def method(self) -> str:
        return "The sites that a method proposes are operated over the whole horizon, and valued like any other plan."

    def summary_remarks(self) -> list[str]:
        break_even = siting.break_even_sentence(self.result, self.found[0])
        return [break_even] if break_even else []

    def settings_tables(self) -> dict[str, pd.DataFrame]:
        """What was asked of the methods that were run."""
        settings, currency = siting.siting_of(self.result), self.currency
        methods = {answer.method for answer in self.found}
        unused = [key for method, keys in _KEYS_OF_METHOD.items() if method not in methods for key in keys]
        left_out = ("battery", "pv", "method", "scenario", *unused)
        tables = {"Siting settings": settings_table(settings, self.result.study, left_out)}
        if settings.battery:
            behaviour = (*BatteryBehaviour.model_fields, "converter")
            tables["Batteries that may be built"] = settings_table(settings.battery, self.result.study, behaviour)
            tables["Converter classes"] = pd.DataFrame(
                {"Class": each.name, "C-rate": f"{each.c_rate:g} 1/h", "Cost": f"{each.cost_per_kw:,g} {currency}/kW"}
                for each in settings.battery.converter
            )
        if settings.pv:
            tables["PV that may be built"] = settings_table(settings.pv, self.result.study, PvBehaviour.model_fields)
        return tables

    def command_flags(self) -> str:
        return "".join(f" --method {answer.method}" for answer in self.found) + " --pictures" * bool(self.result.sweeps)

    def entries(self) -> dict[str, Any]:
        entry = {
            "question": siting.siting_of(self.result).model_dump(),
            "score_unit": siting.score_unit(self.result),
            "answers": [self._answer_entry(answer) for answer in self.found],
            "sweeps": {
                sweep.name: {
                    "title": sweep.title,
                    "basis": siting.sweep_basis(sweep),
                    "sites": site_entries(sweep.sites),
                    "points": sweep.table.reset_index().to_dict("records"),
                }
                for sweep in self.result.sweeps
            },
            "files": list(self.files()),
        }
        return {"siting": entry}

    def files(self) -> dict[str, File]:
        """The methods' own findings."""
        return {
            f"siting/{name}.csv": Numbers(table, _DECIMALS, str(table.index.name or "row"))
            for answer in self.found
            for name, table in answer.proposal.tables.items()
        }

    def brief(self) -> Brief:
        result, answer = self.result, self.found[0]
        tables = [
            siting.sites_table(result, answer),
            siting.runners_up_table(result, siting.with_runners_up(result) or answer),
        ]
        if answer.scenarios:
            tables.append(siting.scenarios_table(result, answer))
        if len(self.found) > 1:
            tables.append(siting.methods_table(result))
        return Brief(siting.headline(result), tables, siting.remarks(result, answer))

    def _answer_entry(self, answer: Answer) -> dict[str, Any]:
        proposal, reinforced = answer.proposal, siting.reinforced_plan(self.result, answer)
        return {
            "method": answer.method,
            "plan": answer.outcome.plan.name,
            "sentence": siting.answer_sentence(self.result, answer),
            "new_sites": site_entries(proposal.sites),
            "within_limits": answer.outcome.within_limits,
            "holds_limits": answer.holds_limits,
            "over_years": answer.is_over_years,
            "needed_in": answer.needed_in,
            "reinforcing_plan": reinforced and reinforced.name,
            "timed_out": proposal.is_timed_out,
            "expected_npv": answer.expected_npv,
            "scenarios": [vars(each) for each in answer.scenarios],
            "score_per_year": answer.score_per_year,
            "gap_per_year": proposal.gap_per_year,
            "break_even_share": proposal.break_even_share,
            "binding_cause": proposal.binding_cause,
            "notes": proposal.notes,
            "seconds": answer.seconds,
            "runners_up": [vars(other) | {"sites": site_entries(other.sites)} for other in proposal.runners_up],
        }
