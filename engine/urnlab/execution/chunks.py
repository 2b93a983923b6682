"""Cutting a batch into chunks.

The cuts follow from the study alone, never from the machine or the number of workers. That is why
a batch gives the same digits however it is run.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from urnlab.data.history import History
from urnlab.numerics.streams import BATCH, Replicates
from urnlab.outcomes.arm import formulas_in
from urnlab.study.study import Study
from urnlab.trial.balance import BalanceWatch
from urnlab.trial.platform import PlatformEnsemble

_FIRST_SECONDS = 0.005
_LONGEST_SECONDS = 0.25
_PROMPT_SECONDS = 0.25
"""The first chunk should take no longer, if its wait allows."""
_FIRST_PER_WAIT = 2
_PATIENT_SECONDS = 2.0
_STRETCHED_SECONDS = 8e-6
_LOOK_SECONDS = 1e-3
_GROWTH = 4
_CHUNKS_TO_FULL_SIZE = 12
_CACHED_CELLS = 2**16
"""Arms times trials in one pass: few enough that a step's arrays stay in the processor's cache."""
_PASS_BYTES = 2**26
_WORK_PER_WAIT = 8
"""A pass should do this many times the work that numpy's calls cost it, however narrow it is."""
_WIDE_ENOUGH = 256
_WIDEST_IN_STRETCHES = 2**13


@dataclass(frozen=True)
class Chunk:
    """Consecutive replicates, run in passes of at most `width` trials side by side."""

    first: int
    count: int
    width: int
    seconds: float
    """A rough guess at its running time."""
    is_cut_short: bool = field(default=False, kw_only=True)
    """Whether a longer batch would have more replicates in it."""

    def passes(self, seed: int, purpose: str = BATCH) -> Iterator[Replicates]:
        """The replicates of each pass."""
        end = self.first + self.count
        for first in range(self.first, end, self.width):
            yield Replicates(seed, first, min(self.width, end - first), purpose)


def trial_seconds(study: Study) -> float:
    """A rough guess at the time that one trial takes, in a wide pass."""
    scenario, plan, arm = study.scenario, study.plan, study.scenario.arms[0]
    drawing = (arm.is_fixed and arm.fixed_nanoseconds) or arm.nanoseconds
    per_patient = drawing + 15 * len(scenario.covariates) + 60 * study.setting.has_calendar
    per_patient += 25 * (not isinstance(scenario.delay, int))
    per_patient += sum(each.nanoseconds for each in formulas_in(scenario.arms, scenario.levels))
    per_patient += 15 * (plan.setting.arms + len(scenario.covariates)) * study.analysis.balance
    analysis = sum(method.nanoseconds(plan, study.analysis) for method in study.analysis.methods)
    own = plan.nanoseconds_now * _rounds(study)
    return 1e-9 * (own + per_patient * plan.setting.patients + analysis)


def wait_seconds(study: Study) -> float:
    """A rough guess at what a pass costs in numpy's calls, however few its trials."""
    plan, setting = study.plan, study.setting
    each = 1e-6 * (20 + 10 * math.sqrt(plan.rule_nanoseconds_now)) * math.sqrt(_rounds(study))
    single = plan.rule.burn_in * setting.arms if study.shortcuts.stretches else setting.patients
    loop = each * single + _STRETCHED_SECONDS * (setting.patients - single)
    looks = _LOOK_SECONDS * len(plan.look_sizes)
    if setting.platform:  # where some trial may have a look after any patient
        loop *= 2
        looks = _LOOK_SECONDS * setting.patients * bool(plan.stopping)
    return loop + looks + study.analysis.rough_seconds(plan, trials=0)


def chunks_of(study: Study, reps: int) -> Iterator[Chunk]:
    """A narrow chunk at first, so that figures come at once, and then as wide as is fast."""
    seconds, wait, widest = trial_seconds(study), wait_seconds(study), _widest_pass(study)
    # A pass should be worth its wait, unless it would then keep its results back for long.
    worthwhile = min(int(_WORK_PER_WAIT * wait / seconds), widest)
    soon = min(worthwhile, int(_PATIENT_SECONDS / seconds))
    narrowest = max(soon, min(worthwhile, _WIDE_ENOUGH), 1)
    longest = max(int(_LONGEST_SECONDS / seconds), min(widest, int(1 / seconds)), narrowest)
    size, first = min(_first_size(seconds, wait), widest), 0
    while first < reps:
        whole_passes = size if size < widest else size - size % widest
        count = min(whole_passes, reps - first)
        time = seconds * count + wait * math.ceil(count / widest)
        yield Chunk(first, count, widest, time, is_cut_short=count < whole_passes)
        grown = max(size * _GROWTH, min(size * _GROWTH**4, soon))
        first, size = first + count, min(grown, longest)


def batch_seconds(study: Study, reps: int) -> float:
    """A rough guess at a batch's time on one worker."""
    *early, last = islice(chunks_of(study, reps), _CHUNKS_TO_FULL_SIZE)
    return sum(each.seconds for each in early) + last.seconds * (reps - last.first) / last.count


def _first_size(seconds: float, wait: float) -> int:
    prompt = max(_PROMPT_SECONDS - wait, min(wait / 4, 1))
    return max(int(max(_FIRST_SECONDS, min(_FIRST_PER_WAIT * wait, prompt)) / seconds), 1)


def _rounds(study: Study) -> float:
    """Random delays bring several responses at once to some trial, and all trials wait for them."""
    scenario, shortcuts = study.scenario, study.shortcuts
    if shortcuts.sums or (isinstance(scenario.delay, int) and not scenario.follow_up):
        return 1
    return 2 + 6 / math.sqrt(shortcuts.hold)


def _widest_pass(study: Study) -> int:
    setting, delay = study.setting, study.scenario.delay
    waiting = min(delay, setting.patients) if isinstance(delay, int) else setting.patients
    # Methods that read the history make a few temporary arrays of its size.
    record = History.bytes_per_patient(setting, study.needs_chances) * study.needs_history
    remembered = waiting * History.bytes_per_patient(setting) + 3 * setting.patients * record
    if setting.has_calendar:
        remembered += setting.patients * (64 + 16 * setting.arms * study.plan.rule.adapts)
    state = study.plan.bytes_per_trial
    state += PlatformEnsemble.bytes_per_trial(study.plan) if setting.platform else 0
    state += BalanceWatch.bytes_per_trial(setting) * study.analysis.balance
    state += max((each.bytes_per_trial(study.plan) for each in study.analysis.methods), default=0)
    fitting = _PASS_BYTES // (remembered + state)
    # Narrow passes gain most from more room, and a calendar's steps take the most calls.
    room = 4 if setting.has_calendar and study.plan.rule.adapts else 2
    fitting = max(fitting, room * min(fitting, _WIDE_ENOUGH * (8 if setting.has_calendar else 1)))
    if study.shortcuts.stretches:
        fitting = min(fitting, _WIDEST_IN_STRETCHES)
    return max(1, min(_CACHED_CELLS // max(setting.arms, 2), fitting))
