"""What results mean, in a few sentences. None claims a gap that Monte Carlo error explains."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean

from urnlab.characteristics.against_truth import (
    CLEAR_STANDARD_ERRORS,
    clear_miss,
    falsely_rejectable,
    is_above_alpha,
    is_type_i_error,
    truly_better,
)
from urnlab.characteristics.results import Results
from urnlab.design_search.comparison import Compared, Comparison
from urnlab.design_search.verdict import (
    BENEFIT,
    HARM,
    POWER,
    TYPE_I_ERROR,
    harm_matters,
    is_null,
    judge_of,
    verdict_row,
)
from urnlab.errors import as_toml
from urnlab.inference.multiplicity import PROCEDURES
from urnlab.inference.period_adjusted import pools_periods
from urnlab.names import listed
from urnlab.results.numbers import plain, with_error
from urnlab.results.rows import ALL, ANY, STOPPING, Row
from urnlab.study.study import Study

_FEWEST_TRIALS = 100
_TOO_FEW = "There are too few trials to sum up."
_MOST_NAMED = 3


def meaning(results: Results) -> str:
    """At most three sentences: who got what; what was shown and gained; what not to trust."""
    if results.reps is not None and results.reps < _FEWEST_TRIALS:
        return _TOO_FEW
    clauses = (
        [*_extent(results), *_allocation(results)],
        [*_verdict(results), *_gain(results)],
        list(_doubts(results)),
    )
    return " ".join(filter(None, map(sentence, clauses)))


def sentence(clauses: Sequence[str]) -> str:
    """Clauses as one sentence, or nothing. A first word that is an arm's name keeps its case."""
    words = "; ".join(clauses)
    if not words or isinstance(clauses[0], _Named):
        return f"{words}." * bool(words)
    return f"{words[0].upper()}{words[1:]}."


class _Named(str):
    """A clause that begins with a name of the user's."""


def comparison_meaning(found: Comparison) -> str:
    """How the designs differ from the first, in the first scenario; and whose error is too high."""
    if found.reps < _FEWEST_TRIALS:
        return _TOO_FEW
    first = found.pairs[0].pair
    alike = [
        each
        for each in found.pairs
        if (each.pair.scenario, each.pair.varied) == (first.scenario, first.varied)
    ]
    where = [first.scenario] * (len(found.scenarios) > 1)
    where += (f"{key} = {as_toml(value)}" for key, value in first.varied.items())
    rivals = [each for each in alike if each.entry.differences]
    case = f"with {listed(where, 'and')}, " * bool(where)
    if not rivals:
        return f"{sentence([f'{case}for {first.design}'])[:-1]}: {meaning(alike[0].results)}"
    gaps = [f"{each.pair.design} had {_gaps(each)}" for each in rivals[:_MOST_NAMED]]
    gaps[0] = f"{case}against {found.designs[0]}, {gaps[0]}"
    sentences = [sentence(gaps)]
    if found.warnings:
        sentences.append("They differ in size or in testing, which alone moves these figures.")
    if lax := dict.fromkeys(each.pair.design for each in found.pairs if exceeds_alpha(each)):
        somewhere = ", in some of these cases" * (len(alike) < len(found.pairs))
        sentences.append(
            f"The type I error is above α for {listed(lax, 'and')}{somewhere}, which flatters "
            "the power: calibrate before comparing."
        )
    return " ".join(sentences)


def exceeds_alpha(pair: Compared) -> bool:
    """Whether its type I error is clearly above its design's alpha."""
    error = pair.leading(TYPE_I_ERROR)
    return error is not None and is_above_alpha(error, pair.results.study)


def is_clear(gap: float, error: float | None) -> bool:
    """Whether a difference is beyond both Monte Carlo error and rounding."""
    return abs(gap) > max(CLEAR_STANDARD_ERRORS * (error or 0), 1e-9)


def roughly(value: float, error: float | None) -> str:
    """A number to two digits, or to fewer if its Monte Carlo error leaves no more."""
    second_digit = 10 ** min(math.floor(math.log10(abs(value) or 1)) - 1, 0)
    return with_error(value, max(error or 0, second_digit), as_percent=False)[0]


def _share(row: Row) -> str:
    value = 100 * (row.value or 0)
    if 99 < value < 100:
        return "over 99%"
    return f"{roughly(value, 100 * (row.mcse or 0))}%" if value >= 0.01 else "under 0.01%"


def _how_often(row: Row) -> str:
    if row.reps and row.value in (0, 1):
        return f"in {'all' if row.value else 'none'} of the {row.reps:,} trials"
    return f"in {_share(row)} of trials"


def _extent(results: Results) -> Iterator[str]:
    study, size = results.study, results.row("patients")
    is_short = study.may_end_early and is_clear(study.design.patients - (size.value or 0), 0)
    facts = [f"enrolled {roughly(size.value or 0, size.mcse)} patients"] * is_short
    most = f", of at most {study.design.patients:,}" * bool(facts)
    for row in results.select("duration"):
        unit = study.scenario.time_unit or "units of time"
        facts.insert(0, f"took {roughly(row.value or 0, row.mcse)} {unit}")
    if facts:
        yield f"the average trial {listed(facts, 'and')}{most}"


def _allocation(results: Results) -> Iterator[str]:
    study, names = results.study, results.study.setting.arm_names
    if study.setting.platform:
        yield from _shared_controls(results)
    if len(names) == 1 or study.setting.platform:
        return
    if sum(study.is_best) > 1:
        which = "the arms" if all(study.is_best) else "the best arms"
        share = _share(results.row("share", names[0]))
        yield f"{which} are truly alike, and {names[0]} got {share} of patients on average"
        return
    best = names[study.is_best.index(True)]
    words = f"{best}, the {'better' if len(names) == 2 else 'best'} arm, got "
    words += f"{_share(results.row('share', best))} of patients on average"
    yield _Named(f"{words}, and {_worse_arm_ahead(results)}" if study.plan.rule.adapts else words)


def _shared_controls(results: Results) -> Iterator[str]:
    """What sharing saves: a trial of its own for each arm would need all of that arm's controls."""
    study, rows = results.study, results.select("controls")
    if len(rows) < 2 or study.analysis.controls == "all":
        return
    shared = results.row("patients", study.setting.arm_names[0])
    apart = sum(row.value or 0 for row in rows)
    error = sum(row.mcse or 0 for row in rows)
    if is_clear(apart - (shared.value or 0), error) and apart > (shared.value or 0):
        yield (
            f"its arms shared {roughly(shared.value or 0, shared.mcse)} controls, where separate "
            f"trials with as many for each arm would take {roughly(apart, error)}"
        )


def _worse_arm_ahead(results: Results) -> str:
    study, wrong = results.study, results.row("wrong_imbalance")
    sizes = results.summary.allocation[study.is_best.index(False)]
    if study.setting.arms > 2 or study.plan.stopping or sizes.step > 1:
        return f"a worse arm led it by over a tenth of the patients {_how_often(wrong)}"
    chance = float(sizes.bins[study.design.patients // 2 + 1 :].sum() / sizes.weight)
    error = math.sqrt(chance * (1 - chance) / results.reps) if results.reps else 0
    return f"the worse arm got most of them {_how_often(replace(wrong, value=chance, mcse=error))}"


def _verdict(results: Results) -> Iterator[str]:
    study = results.study
    if not (judge := judge_of(study)):
        return
    who, claims = (
        "the " + ("design" if judge == STOPPING else f"{judge} test"),
        verdict_row(results),
    )
    if study.setting.arms == 1:
        yield f"{who} rejected the null hypothesis {_how_often(claims)}"
    elif is_null(study):
        above = f", which is above α = {study.analysis.alpha:g}" * is_above_alpha(claims, study)
        yield f"{who} made a false claim {_how_often(claims)} (the type I error){above}"
    elif not results.select(BENEFIT) or verdict_row(results, BENEFIT).value is None:
        # An earlier release stored the run, or the survival curves cross.
        yield f"{who} found a difference {_how_often(claims)} (the power)"
    elif truly_better(study, judge).any():
        harm = verdict_row(results, HARM)
        also = f", and an arm to be worse {_how_often(harm)}" * harm_matters(harm)
        aim = "non-inferiority" if study.null_advantage(judge) < 0 else "a true benefit"
        often = _how_often(verdict_row(results, BENEFIT))
        yield f"{who} showed {aim} {often} (the power{_correction(study, judge)}){also}"
        if study.setting.platform and falsely_rejectable(study, judge).any():
            wrongly = _how_often(verdict_row(results, "false_reject"))
            yield f"it made a false claim for some arm {wrongly} (the family-wise error)"
    else:
        yield f"{who} showed an arm to be worse {_how_often(verdict_row(results, HARM))}"


def _correction(study: Study, judge: str) -> str:
    """A platform's results begin with each arm alone, whose power can be above that of any arm."""
    analysis, setting = study.analysis, study.setting
    is_corrected = judge != STOPPING and analysis.critical is None and analysis.procedure != "none"
    is_said = is_corrected and setting.platform and setting.arms > 2
    return f", with {PROCEDURES[analysis.procedure]}" if is_said else ""


def _gain(results: Results) -> Iterator[str]:
    """With fixed arms and size, equal allocation's mean response is the mean of the truths."""
    study, setting = results.study, results.study.setting
    is_fixed = not (study.plan.stopping or setting.platform)
    if not (is_fixed and study.plan.rule.adapts) or all(study.is_best):
        return
    rows = {row.metric: row for row in results.rows if row.target == ALL}
    equal = fmean(study.truth)
    if (row := rows.get("failures")) and row.value is not None:
        gap = row.value - setting.patients * (1 - equal if setting.higher_is_better else equal)
        change = f"{'cost' if gap > 0 else 'saved'} {roughly(abs(gap), row.mcse)} failures a trial"
    elif (row := rows.get("response")) and row.value is not None:
        gap = setting.direction * (row.value - equal)
        verb = "improved" if gap > 0 else "worsened"
        change = f"{verb} the mean response by {roughly(abs(gap), row.mcse)}"
    else:
        return
    change = change if is_clear(gap, row.mcse) else "made no clear difference to how patients fared"
    yield f"against equal allocation, adapting {change}"


def _doubts(results: Results) -> Iterator[str]:
    study, doubts = results.study, dict[str, str]()
    told = judge_of(study) if is_null(study) else None
    for row in results.rows:
        if row.metric == "coverage" and clear_miss(row) < 0:
            level = plain(100 * (row.level or 0))
            doubts.setdefault(
                f"the {row.method} interval", f"whose {level}% is really {_share(row)}"
            )
        elif row.target == ANY and row.method != told and is_type_i_error(row, study):
            name = "the stopping rule" if row.method == STOPPING else f"the {row.method} test"
            doubts |= (
                {name: f"whose type I error is {_share(row)}"} if is_above_alpha(row, study) else {}
            )
    for method in study.analysis.methods:
        is_told = any(method.name in name.split() for name in doubts)
        if not is_told and method.warnings(study.plan, study.analysis, study.expected_responses):
            doubts[method.name] = "for the reason in its note"
    for method in study.analysis.methods:
        if not any(method.name in name.split() for name in doubts) and pools_periods(
            method, study.plan, study.scenario.drifts
        ):
            doubts[method.name] = "which pools earlier controls under drift"
    if named := [f"{name}, {why}" for name, why in doubts.items()]:
        more = f"; nor {len(named) - 2} more, marked below" * (len(named) > 2)
        yield f"do not trust {'; nor '.join(named[:2])}{more}"


def _gaps(pair: Compared) -> str:
    """Its paired differences in how patients fare, in power, and in size if that varies."""
    direction = pair.results.study.setting.direction
    power = pair.leading(BENEFIT) if pair.leading(POWER) else None
    cost = pair.leading("failures") or pair.leading("response") or pair.leading("best_share")
    if power and not truly_better(pair.results.study, power.method).any():
        power = pair.leading(POWER)
    clear, unclear = [], []
    for row in filter(None, [cost, power, pair.leading("patients"), pair.leading("duration")]):
        if (gap := row.difference) is None:
            continue
        size, error = abs(gap), row.difference_mcse or 0
        if row is power:
            noun, points = "power", roughly(100 * size, 100 * error)
            words = f"{points} points {'more' if gap > 0 else 'less'} power"
        elif row.metric == "response":
            noun, way = "mean response", "better" if direction * gap > 0 else "worse"
            words = f"a mean response {way} by {roughly(size, error)}"
        elif row.metric == "duration":
            noun, way = row.metric, "longer" if gap > 0 else "shorter"
            words = f"a duration {way} by {roughly(size, error)}"
        elif row.metric == "best_share":
            noun, way = "the best arm's share", "more" if gap > 0 else "fewer"
            words = f"{roughly(100 * size, 100 * error)} {way} patients in 100 on the best arm"
        else:
            noun = row.metric
            words = f"{roughly(size, error)} {'more' if gap > 0 else 'fewer'} {noun}"
        if is_clear(gap, error):
            clear.append(words)
        elif noun not in ("patients", "duration"):
            unclear.append(noun)
    if unclear or not clear:
        clear.append(f"no clear difference in {listed(unclear or ['size'])}")
    return listed(clear, "and")
