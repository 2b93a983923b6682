"""Which release a kind of row came with, so that no new row can take an old one's place.

`row("reject", "B - A")` needs only as much as picks one row. Where a later release adds another
that fits, the earlier is meant. A release's kinds are fixed here once it is out.
"""

from urnlab.results.rows import ALL, ANY, STOPPING, Row

RowKind = tuple[str, str | None, str | None, bool]
"""A metric; a target of "all" or "any", or None for the rest; a method; whether it has a level."""


def _kinds(
    metrics: str, targets: list[str | None], methods: str = "", *, level: bool = False
) -> set[RowKind]:
    return {
        (metric, target, method or None, level)
        for metric in metrics.split()
        for target in targets
        for method in methods.split(" ")
    }


_ESTIMATORS = "mle ht ipw rbht bias-corrected tmle plug-in"
_INTERVALS = "wald signed-root signed-root-corrected signed-root-bootstrap tmle"
_TESTS = "wald score welch tmle fisher randomisation randomisation-conditional"
_JUDGES = f"{_TESTS} {STOPPING}"

_MODELS_1_1 = "ancova stabilised stagewise cox rmst period-adjusted"
_TESTS_1_1 = f"{_TESTS} {_MODELS_1_1} fisher-minlike known-sd cmh log-rank"
_JUDGES_1_1 = f"{_TESTS_1_1} {STOPPING}"

_RELEASES = [
    {  # 1.0.0
        *_kinds("patients patients_sd missing events", [ALL, None]),
        *_kinds("share share_sd select drop boundary stop prob_best", [None]),
        *_kinds("failures failures_sd response best_share wrong_imbalance", [ALL]),
        *_kinds("futility equivalence", [ALL]),
        *_kinds("patients_quantile", [ALL], level=True),
        *_kinds("estimate bias mse resampling_error", [None], _ESTIMATORS),
        *_kinds("size_covariance implied_bias", [None], "mle"),
        *_kinds("lower upper coverage width", [None], _INTERVALS, level=True),
        *_kinds("reject p_value", [ANY, None], _TESTS),
        *_kinds("reject", [ANY], STOPPING),
        *_kinds("threshold", [None], _JUDGES),
        *_kinds("power type_i_error type_i_error_before worst_reject worst_rate", [ANY], _JUDGES),
        *_kinds("null_reject power_curve", [ANY], _JUDGES, level=True),
        # A calibration for the worst case gives the rate as the level.
        *_kinds("type_i_error type_i_error_before", [ANY], _JUDGES, level=True),
    },
    {  # 1.1.0
        *_kinds("imbalance imbalance_max forced arm_size", [ALL]),
        *_kinds("duration duration_sd enrolment_time pending shortfall", [ALL]),
        *_kinds("duration_quantile", [ALL], level=True),
        *_kinds("correct_guesses", [ALL], "convergence informed"),
        *_kinds("covariate_imbalance look_time controls opened opened_after closed_after", [None]),
        *_kinds("estimate bias mse", [None], f"{_MODELS_1_1} median"),
        *_kinds("lower upper coverage width", [None], _MODELS_1_1, level=True),
        *_kinds("lower upper coverage width", [None], "newcombe risk-ratio", level=True),
        *_kinds("p_value p_adjusted reject_adjusted", [ANY, None], _TESTS_1_1),
        *_kinds("reject benefit harm false_reject threshold", [ANY, None], _JUDGES_1_1),
        *_kinds("power type_i_error type_i_error_before", [ANY], _JUDGES_1_1),
        *_kinds("type_i_error_obeyed type_i_error_overruled", [ANY], _JUDGES_1_1),
        *_kinds("worst_reject worst_rate", [ANY], _JUDGES_1_1),
        *_kinds("null_reject power_curve", [ANY], _JUDGES_1_1, level=True),
        *_kinds("type_i_error type_i_error_before", [ANY], _JUDGES_1_1, level=True),
        *_kinds("type_i_error_obeyed type_i_error_overruled", [ANY], _JUDGES_1_1, level=True),
    },
]


def seniority(row: Row) -> int:
    """The first release that had this kind of row, from 0; or their number, if none has."""
    whole = row.target if row.target in (ALL, ANY) else None
    kind = row.metric, whole, row.method, row.level is not None
    return next((place for place, kinds in enumerate(_RELEASES) if kind in kinds), len(_RELEASES))
