"""Seeded random formulas, with kinks, jumps, thin windows and branch cuts near the axis."""

from scipy import stats

# Each is finite on the whole line if its parts u and v are. c is a place, and d a small width.
SMOOTH = (
    "({u}) + ({v})",
    "({u})*({v})",
    "({u})/(1 + ({v})^2)",
    "sin({k}*({u}))",
    "cos({u} - {c})",
    "exp(-({u})^2)",
    "tanh({k}*({u} - {c}))",
    "erf({u})",
    "pnorm({k}*({u} - {c}))",
    "plogis({k}*({u}))",
)
NEAR_A_CUT = (
    "sqrt(({u} - {c})^2 + {d}^2)",
    "log(({u} - {c})^2 + {d}^2)",
    "(({u} - {c})^2 + {d}^2)^0.3",
    "atan(({u} - {c})/{d})",
    "asinh(({u} - {c})/{d})",
    "asin(sin({u})/(1 + {d}))",
    "acosh(1 + {d} + ({u} - {c})^2)",
    "atanh(cos({u} - {c})/(1 + {d}))",
    "log1p((({u} - {c})/{d})^2)",
    "{d}/({d}^2 + ({u} - {c})^2)",
)
PIECEWISE = (
    "abs({u} - {c})",
    "max({u}, {v})",
    "min({u}, {c})",
    "ifelse(x < {c}, {u}, {v})",
    "({u}) + (abs(x - {c}) < {d})",
    "max(0, abs(x - {c}) - {d})*({u})",
    "sqrt(abs({u} - {c}))",
    "floor(3*tanh({u}))",
    "sign(x - {c})*({u})",
)


def random_formula(rng, forms, depth, places=(0.4, 1.6), thinnest=4):
    if depth == 0:
        return "x"
    u, v = (
        random_formula(rng, forms, n, places, thinnest) for n in (depth - 1, rng.randrange(depth))
    )
    c, d = f"({rng.uniform(*places):.3f})", f"{10 ** -rng.uniform(0.5, thinnest):.1e}"
    return rng.choice(forms).format(u=u, v=v, c=c, d=d, k=f"{rng.uniform(0.5, 6):.2f}")


def random_distribution(rng):
    """Chi half of the time, and otherwise a native family, with its bulk around 1."""
    if rng.random() < 0.5:
        return float(f"{10 ** rng.uniform(0, 2.5):.3g}")
    shape = round(rng.uniform(1, 9), 1)
    return rng.choice(
        [
            stats.norm(0.5, shape / 5),
            stats.lognorm(shape / 15),
            stats.gamma(shape, scale=0.25),
            stats.invgamma(shape + 12, scale=14),
            stats.beta(shape / 2, 1.5, scale=2),
            stats.t(shape + 12, 1, 0.5),
            stats.uniform(-1, 3),
        ]
    )
