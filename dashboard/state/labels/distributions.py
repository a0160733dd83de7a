"""Words and sliders for the distributions, and for their calculator."""

from chiquad.core.catalogue import distributions

from ..kinds import Caption, Choice, Field, Number, Rows, list_box, menu, slider

CAPTIONS = {
    "noncentral-t": Caption(
        "Noncentral t", r"P(Z + \delta \gtrless t\,x)", "A sigmoid at x = δ/t that steepens with t."
    ),
    "studentized-range": Caption(
        "Studentized range (Tukey)",
        r"P(\text{range of } k \gtrless q\,x)",
        "Each value is itself an integral, so evaluations are dear.",
    ),
    "dunnett": Caption(
        "Dunnett's test",
        r"P(\text{some } Z_i \text{ is beyond } t\,x)",
        "A small p-value has its mass at small x, in the density's tail.",
    ),
    "multivariate-t": Caption(
        "Multivariate t",
        r"P(c\,l\,x \le Z + \delta \le c\,u\,x)",
        "Near 0 it grows as x to the power of the dimension.",
    ),
    "box": Caption(
        "Multivariate t, any matrix",
        r"P(c\,l\,x \le Z + \delta \le c\,u\,x)",
        "A singular matrix, with δ, can give it kinks.",
    ),
    "equivalence": Caption(
        "Equivalence",
        r"P(l + t \sigma x < \hat\mu < u - t \sigma x)",
        "The power of two one-sided tests. It has a kink at x = (u − l)/(2σt).",
    ),
    "noncentral-t-density": Caption(
        "Noncentral t density", r"x\,\varphi(t\,x - \delta)", "A bump near x = δ/t, of width 1/t."
    ),
}

FINDS = {
    "probability": "A probability",
    "critical": "A critical value",
    "density": "The density",
    "noncentrality": "A confidence limit for δ",
}

FIELDS: tuple[Field, ...] = (
    Choice("find", "probability", FINDS, "Find"),
    Number(
        "probability",
        0.05,
        1e-300,
        1 - 1e-12,
        label="P",
        help="The probability to solve for.",
        scale="log",
        usual=(1e-4, 0.99),
    ),
    Number(
        "df",
        10,
        0.5,
        float("inf"),
        label="df",
        help="Degrees of freedom; inf is fine.",
        scale="log",
        usual=(1, 1000),
    ),
    menu(distributions.TAIL, "Tail", {"upper": "Upper: P(above)", "lower": "Lower: P(below)"}),
    slider(distributions.T, "t", "The observed statistic.", usual=(-10, 10)),
    slider(distributions.NC, "δ", "The noncentrality.", usual=(-10, 10)),
    slider(distributions.Q, "q", "The observed studentized range.", usual=(0, 15)),
    slider(distributions.MEANS, "k", "The number of means.", "log", usual=(2, 100)),
    slider(distributions.CONTROL, "n₀", "The control group's size.", "log", usual=(1, 100)),
    list_box(distributions.GROUPS, "Group sizes", "One size for each treatment."),
    menu(
        distributions.ALTERNATIVE,
        "Alternative",
        {"two-sided": "Two-sided", "greater": "Greater than control", "less": "Less than control"},
    ),
    slider(distributions.SCALE, "c", "Multiplies both limits.", usual=(0.05, 3)),
    list_box(distributions.LOWER, "Lower limits", "One for all, or one each; -inf is fine."),
    list_box(distributions.UPPER, "Upper limits", "One for all, or one each; inf is fine."),
    list_box(distributions.LOADINGS, "Loadings b", "Correlations are bᵢbⱼ."),
    list_box(distributions.DELTA, "Noncentralities δ", "One for all, or one each."),
    Rows(
        "corr",
        distributions.CORR.default,
        distributions.CORR.checked,
        "Correlation matrix",
        "Paste it from R, NumPy or a spreadsheet.",
    ),
    slider(distributions.DIFFERENCE, "μ", "The true difference.", usual=(-0.4, 0.4)),
    slider(distributions.SE, "σ", "The true standard error of its estimate.", "log", (0.01, 1)),
    list_box(distributions.MARGINS, "Margins l, u", "For non-inferiority, make one infinite."),
)
