"""The section on the Monte Carlo simulation."""

from typing import Any

import pandas as pd

from opf_core.analyses.monte_carlo.findings import MonteCarloResult
from opf_core.report import monte_carlo
from opf_core.report.blocks import Block, Table, Text
from opf_core.report.charts.monte_carlo import npv_distribution, violations_by_year
from opf_core.report.sections.base import Brief, File, Section


class MonteCarloSection(Section[MonteCarloResult]):
    title = "Monte Carlo"

    def sentence(self) -> str:
        return monte_carlo.monte_carlo_sentence(self.found, self.currency)

    def blocks(self) -> list[Block]:
        study, found = self.result.study, self.found
        options = monte_carlo.options_table(found, self.currency)
        blocks: list[Block] = [
            *(Text(warning, "warning") for warning in self._warnings()),
            Text(self._basis()),
            npv_distribution(found, self.currency),
            Table("The plans over the Monte Carlo years", options, monte_carlo.table_note(found)),
        ]
        if violations := violations_by_year(found, study.economics.years, self.result.feeder.first_year):
            blocks.append(violations)
        if len(ranges := monte_carlo.ranges_table(study)):
            blocks.append(Table("Ranges", ranges, "Each is drawn evenly, and apart from the others."))
        clear_percent = 100 * study.other_years.clear_share
        note = f"Half a day is clear if PV gives at least {clear_percent:g} % of a clear sky's output."
        return [*blocks, Table("Probabilities of the weather", monte_carlo.weather_table(found), note)]

    def method(self) -> str:
        return "The plans are operated again in Monte Carlo years, each of which is known in advance."

    def entries(self) -> dict[str, Any]:
        found = self.found
        baseline, *plans = found.by_option.to_dict("records")
        entry = {
            "headline": self.sentence(),
            "basis": self._basis(),
            "warnings": self._warnings(),
            "settings": self.result.study.other_years.model_dump(),
            "on_typical_days": found.on_typical_days,
            "probabilities": found.probabilities.to_dict("index"),
            "solved": len(found.npv),
            "failures": [{"drawn_year": number, "cause": cause} for number, cause in found.failures.items()],
            "baseline": baseline,
            "plans": plans,
        }
        return {"other_years": entry}

    def files(self) -> dict[str, File]:
        """A row for each year and option, with what was drawn."""
        found, figures = self.found, ("npv", "regret", "first_breach_year", "hours_outside_limits")
        spending = () if found.still_to_spend is None else ("still_to_spend", "npv_reinforced")
        causes = {f"curtailed_{cause}_mwh": mwh.round(6) for cause, mwh in found.curtailed_mwh_by_cause.items()}
        further = {"hours_under_control": found.hours_under_control, **causes}
        by_option = [
            pd.DataFrame({"plan": name, **{each: getattr(found, each)[position] for each in (*figures, *spending)}})
            .join(found.draws)
            .assign(**{column: table[position] for column, table in further.items()})
            for position, name in enumerate(found.names)
        ]
        table = pd.concat(by_option).sort_index(kind="stable")
        return {"other_years.csv": table.join(found.scenarios) if self.result.study.scenario else table}

    def brief(self) -> Brief:
        short = {
            "Chance of a loss": "Loss",
            "Chance of a violation": "Violation",
            "Chance of needing control": "Control",
        }
        table = monte_carlo.options_table(self.found, self.currency)
        table = table.rename(columns=lambda title: short.get(title, title.removesuffix(f" ({self.currency})")))
        return Brief(" ".join([self.sentence(), *self._warnings(), self._basis()]), [table])

    def _warnings(self) -> list[str]:
        return monte_carlo.warnings_of(self.found, self.result.study.other_years)

    def _basis(self) -> str:
        return monte_carlo.monte_carlo_basis(self.found, self.result.study)
