"""The Monte Carlo years in sentences and tables."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from opf_core.report.numbers import KILO, MEGA, NOTHING, count, figure, money, percent, whole
from opf_core.report.wording.causes import causes_in_words
from opf_core.report.wording.words import listed
from opf_core.study.monte_carlo import SPREADS, WEATHERS, MonteCarlo

if TYPE_CHECKING:
    from opf_core.analyses.monte_carlo.findings import MonteCarloResult
    from opf_core.study import Study

_UNKNOWN = "Not known"


def table_note(found: MonteCarloResult) -> str:
    regret = "; it counts money alone, not limits."
    if found.still_to_spend is not None:
        regret = (
            ", after each has paid for the cables and transformers that it still needs there, when it needs them. "
            "Still to spend is their mean present cost, without the losses that they save. Other kinds of option may "
            "cost less."
        )
    return (
        "A tenth of the Monte Carlo years lie below P10, half below P50, and a tenth above P90. A limit counts as "
        "violated if that happens at any step of any year appraised. Regret is how much more the best option for a "
        f"Monte Carlo year is worth, building nothing included{regret}{_on_curtailment(found)}"
    )


def _on_curtailment(found: MonteCarloResult) -> str:
    means = pd.DataFrame({cause: mwh.mean() for cause, mwh in found.curtailed_mwh_by_cause.items()})
    units = MEGA if means.sum(axis=1).max() >= 1 else KILO
    causes = {found.names[option]: causes_in_words(mwh.to_dict(), units) for option, mwh in means.iterrows()}
    said = [f"“{name}” curtails {words}" for name, words in causes.items() if words]
    return f" In the first year, on average, {'; '.join(said)}." if said else ""


def monte_carlo_sentence(found: MonteCarloResult, currency: str) -> str:
    plan, years = found.by_option.loc[found.safest_plan], len(found.npv)

    def in_years(chance: float) -> str:
        return {0: "none", years: "all"}.get(number := round(chance * years), f"{number:,}")

    safest = " No plan holds the limits more often." if plan.chance_of_breach and len(found.names) > 2 else ""
    control = ""
    if plan.chance_of_needing_control > 0:
        hours = plan.hours_under_control_mean
        when = f"for {count(hours, 'hour')} of the first year on average" if hours > 0 else "after the first year"
        control = f" In {in_years(plan.chance_of_needing_control)}, the limits need control, {when}."
    return (
        f"“{plan['name']}” holds the limits in {in_years(1 - plan.chance_of_breach)} of "
        f"{count(years, 'Monte Carlo year')} and makes a loss in {in_years(plan.chance_of_loss)}, with an NPV from "
        f"{money(plan.npv_p10, currency)} (P10) to {money(plan.npv_p90, currency)} (P90).{safest}{control}"
    ) + _on_least_regret(found, currency)


def _on_least_regret(found: MonteCarloResult, currency: str) -> str:
    """Only where some option must still spend, since the NPVs then do not tell which is best."""
    regret = found.by_option.regret_max.dropna()
    if found.still_to_spend is None or regret.empty or not found.first_breach_year.notna().any(axis=None):
        return ""
    best = int(regret.idxmin())
    subject = f"“{found.names[best]}”" if best else "building nothing now"
    return f" With reinforcement when needed, {subject} has the least worst regret: {money(regret[best], currency)}."


def warnings_of(found: MonteCarloResult, settings: MonteCarlo) -> list[str]:
    """What makes the figures look surer than they are."""
    warnings = []
    if found.failures:
        number, cause = next(iter(found.failures.items()))
        warnings.append(
            f"{count(len(found.failures), 'Monte Carlo year')} of {settings.count:,} could not be solved. The figures "
            f"leave them out, and may understate the risk. Number {number}: {cause}"
        )
    if found.still_to_spend is None and found.first_breach_year.notna().any(axis=None):
        warnings.append(
            "The regret may leave out what an option must still spend to hold the limits, and so flatter one that "
            "violates them. To count that, set count_reinforcement = true."
        )
    if found.still_to_spend is not None and (unheld := found.still_to_spend.isna()).any(axis=None):
        names = listed([f"“{found.names[option]}”" for option in unheld.columns[unheld.any()]])
        warnings.append(
            f"In {count(int(unheld.any(axis=1).sum()), 'Monte Carlo year')}, no cables and transformers were found "
            f"that hold the limits with {names}. Where another option holds them, that regret is not known; where "
            "none does, the year is left out of the regret."
        )
    if not any(getattr(settings, name) for name in SPREADS):
        warnings.append("Only the weather varies. Set ranges for prices, growth and costs, which usually matter more.")
    if (days := int(found.day_counts.to_numpy().sum())) < 364:
        warnings.append(f"The series have only {count(days, 'whole day')} to draw from, which stand for a whole year.")
    return warnings


def monte_carlo_basis(found: MonteCarloResult, study: Study) -> str:
    days = "its typical and extreme days" if found.on_typical_days else "all of its days"
    drawn = [f"{(found.scenarios == each.name).sum():,} in “{each.name}”" for each in study.scenario]
    scenarios = f" Scenarios are drawn by their weights: {listed(drawn)}." if len(drawn) > 1 else ""
    is_dated = any(plan.build_years for plan in study.plan)
    dated = " Plans keep their build years, whatever is drawn." if is_dated else ""
    return (
        f"From {count(len(found.npv), 'Monte Carlo year')} drawn with seed {study.other_years.seed}, each operated on "
        f"{days} in exact AC power flows and appraised over {count(study.economics.years, 'year')}, under the same "
        "weather. Days come whole from the study's own series, so no weather is more extreme than they have seen. "
        f"Chances are shares of the Monte Carlo years: a rarer event may not show.{scenarios}{dated}"
    )


def options_table(found: MonteCarloResult, currency: str) -> pd.DataFrame:
    options = found.by_option

    def amounts(column: str) -> pd.Series:
        return options[column].map(lambda value: _UNKNOWN if pd.isna(value) else whole(float(f"{value:.3g}")))

    table = pd.DataFrame(
        {
            "Plan": options["name"],
            **{f"NPV P{part} ({currency})": amounts(f"npv_p{part}") for part in (10, 50, 90)},
            "Chance of a loss": options.chance_of_loss.map(percent),
            "Chance of a violation": options.chance_of_breach.map(percent),
            **(
                {} if found.still_to_spend is None else {f"Still to spend ({currency})": amounts("still_to_spend_mean")}
            ),
            f"Mean regret ({currency})": amounts("regret_mean"),
            f"Worst regret ({currency})": amounts("regret_max"),
        }
    )
    if options.chance_of_needing_control.any():
        table.insert(6, "Chance of needing control", options.chance_of_needing_control.map(percent))
    table.iloc[0, 1:5] = NOTHING  # the baseline is what NPVs are measured against
    return table


def weather_table(found: MonteCarloResult) -> pd.DataFrame:
    table = found.probabilities.map(percent).set_axis(
        [each.replace("_", " ").capitalize() for each in WEATHERS], axis=1
    )
    days = found.day_counts.sum(axis=1)
    is_fitted = (found.day_counts.div(days, axis=0) - found.probabilities).abs().max(axis=1) < 1e-9
    table.insert(0, "Season", table.index.str.capitalize())
    table["Days in the series"] = days.map(whole)
    table["Source"] = is_fitted.map({True: "Fitted", False: "Set in the study"})
    return table.reset_index(drop=True)


def ranges_table(study: Study) -> pd.DataFrame:
    """Of the figures that vary."""
    rows = []
    for name in SPREADS:
        if spread := getattr(study.other_years, name):
            is_rate = name.endswith("growth_spread")
            key = name.replace("growth_spread", "rate")
            middles = [getattr(study.growth_in(each.name), key) for each in study.scenarios] if is_rate else [1.0]
            ends = (f"{figure(100 * end)} %" for end in (min(middles) - spread, max(middles) + spread))
            title = str(MonteCarlo.model_fields[name].title).removesuffix(" ±")
            rows.append((f"{title}, {'a year' if is_rate else 'against the study'}", *ends))
    return pd.DataFrame(rows, columns=["Figure", "From", "To"])
