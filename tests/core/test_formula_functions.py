"""Each language's order of arguments and parametrisation, against textbook formulas in mpmath."""

import re

import mpmath as mp
import pytest

from chiquad import parse_formula
from chiquad.core.formula.distributions import DISTRIBUTIONS

X = 0.7
UNRELIABLE = re.compile(r"dt\(x, 3, 2|nct\.?(log)?pdf|qf\(x, 4, 7, 2, lower|ncf\.isf")


def gamma_density(x, shape, scale):
    return x ** (shape - 1) * mp.exp(-x / scale) / mp.gamma(shape) / mp.mpf(scale) ** shape


def f_density(x, m, n):
    ratio = mp.mpf(m) / n
    return (
        ratio ** (m / 2)
        * x ** (m / 2 - 1)
        / (1 + ratio * x) ** ((m + n) / 2)
        / mp.beta(m / 2, n / 2)
    )


def mixed(term):
    """A Poisson mixture, for a noncentrality of 2."""
    return mp.fsum(mp.exp(-1) / mp.factorial(j) * term(j) for j in range(20))


def below(density, start=0):
    return lambda: (mp.quad(density, [start, X]), density(mp.mpf(X)))


def noncentral_t():
    """T = (Z + 2)/S, where 3S² is chi-squared with 3 degrees of freedom."""

    def mean(of):
        return mp.quad(lambda s: of(s) * 2 * s * gamma_density(s * s, 1.5, 2 / 3), [0, 2, 9])

    return mean(lambda s: mp.ncdf(X * s - 2)), mean(lambda s: s * mp.npdf(X * s - 2))


# The cdf and density at X, and how R, MATLAB and SciPy spell the family and its arguments.
FAMILIES = [
    (below(lambda x: mp.npdf(x, 1, 2), -mp.inf), "norm 1, 2", "norm 1, 2", "norm 1, 2"),
    (below(lambda x: 6 * 3**0.5 / mp.pi / (3 + x * x) ** 2, -mp.inf), "t 3", "t 3", "t 3"),
    (below(lambda x: gamma_density(x, 2, 2)), "chisq 4", "chi2 4", "chi2 4"),
    (below(lambda x: f_density(x, 4, 7)), "f 4, 7", "f 4, 7", "f 4, 7"),
    (noncentral_t, "t 3, 2", "nct 3, 2", "nct 3, 2"),
    (
        below(lambda x: mixed(lambda j: gamma_density(x, 2 + j, 2))),
        *("chisq 4, ncp = 2", "ncx2 4, 2", "ncx2 df=4, nc=2"),
    ),
    (
        below(lambda x: mixed(lambda j: f_density(2 * x / (2 + j), 4 + 2 * j, 7) * 2 / (2 + j))),
        *("f 4, 7, 2", "ncf 4, 7, 2", "ncf 4, 7, 2"),
    ),
    (below(lambda x: x * gamma_density(x * x / 4, 1.5, 2) / 2), "", "", "chi 3, scale=2"),
    (below(lambda x: gamma_density(x, 3, 0.25)), "gamma 3, 4", "gam 3, 0.25", "gamma 3, 0, 0.25"),
    (below(lambda x: gamma_density(x, 3, 4)), "gamma scale = 4, 3", "", "gamma a=3, scale=4"),
    (below(lambda x: 12 * x * (1 - x) ** 2), "beta 2, 3", "beta 2, 3", "beta 2, 3"),
    (below(lambda x: 4 * mp.exp(-4 * x)), "exp 4", "exp 0.25", "expon 0, 0.25"),
    (
        below(lambda x: mp.npdf(mp.log(x), 1, 0.5) / x),
        *("lnorm 1, 0.5", "logn 1, 0.5", "lognorm 0.5, 0, e"),
    ),
    (below(lambda x: mp.npdf(mp.log(x), 1) / x), "lnorm 1", "logn 1", ""),
    (
        below(lambda x: 1.5 * (x / 2) ** 2 * mp.exp(-((x / 2) ** 3))),
        *("weibull 3, 2", "wbl 2, 3", "weibull_min 3, 0, 2"),
    ),
    (below(lambda x: mp.sech((x - 1) / 4) ** 2 / 8, -mp.inf), "logis 1, 2", "", "logistic 1, 2"),
    (below(lambda x: 2 / mp.pi / (4 + (x - 1) ** 2), -mp.inf), "cauchy 1, 2", "", "cauchy 1, 2"),
    (below(lambda x: mp.exp((x - 1) / 2) / 4, -mp.inf), "", "", "laplace 1, 2"),
    (below(lambda x: x / 4 * mp.exp(-x * x / 8)), "", "rayl 2", "rayleigh 0, 2"),
    (below(lambda x: 0.4, 0.5), "unif 0.5, 3", "unif 0.5, 3", "uniform 0.5, 2.5"),
]


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: "/".join(family[1:]))
def test_a_distribution_in_each_language(family):
    truth, r, matlab, scipy = family
    with mp.workdps(15):
        p, density = map(float, truth())
    q, log_p, log_density = 1 - p, float(mp.log(p)), float(mp.log(density))
    calls = {
        ("r", r): [
            ("p{}(x, {})", X, p),
            ("p{}(x, {}, lower.tail = FALSE)", X, q),
            ("p{}(x, {}, log.p = T)", X, log_p),
            ("d{}(x, {})", X, density),
            ("d{}(x, {}, log = TRUE)", X, log_density),
            ("q{}(x, {})", p, X),
            ("q{}(x, {}, lower.tail = F)", q, X),
            ("q{}(x, {}, log.p = TRUE)", log_p, X),
        ],
        ("matlab", matlab): [
            ("{}cdf(x, {})", X, p),
            ("{}cdf(x, {}, 'upper')", X, q),
            ("{}pdf(x, {})", X, density),
            ("{}inv(x, {})", p, X),
        ],
        ("scipy", scipy): [
            ("stats.{}.cdf(x, {})", X, p),
            ("{}.sf(x, {})", X, q),
            ("{}.logcdf(x, {})", X, log_p),
            ("{}.pdf(x, {})", X, density),
            ("{}.logpdf(x, {})", X, log_density),
            ("{}.ppf(x, {})", p, X),
            ("{}.isf(x, {})", q, X),
        ],
    }
    for (_, spelling), cases in calls.items():
        for template, at, expected in cases if spelling else ():
            text = template.format(*spelling.split(" ", 1))
            if UNRELIABLE.match(text):
                with pytest.raises(ValueError, match="not offered"):
                    parse_formula(text)
            else:
                assert parse_formula(text)(at) == pytest.approx(expected, rel=1e-9), text


VALUES = {
    "besselJ(x, 2)|besselj(2, x)|special.jv(2, x)|J_2(x)|BESSELJ(x, 2)": mp.besselj(2, X),
    "besselY(x, 1)|bessely(1, x)|Y_{1}(x)|y1(x)": mp.bessely(1, X),
    "besselI(x, nu = 1)|besseli(1, x)|I_1(x)|i1(x)": mp.besseli(1, X),
    "besselK(x, 0)|besselk(0, x)|K_0(x)|k0(x)": mp.besselk(0, X),
    "besselI(x, 2, TRUE)|ive(2, x)": mp.besseli(2, X) * mp.exp(-X),
    "besselK(x, 2, expon.scaled = TRUE)|kve(2, x)": mp.besselk(2, X) * mp.exp(X),
    "@(x) gammainc(x, 3)|special.gammainc(3, x)|chdtr(6, 2x)": mp.gammainc(3, 0, X) / 2,
    "gammainc(x, 3, 'upper')|gammaincc(3, x)|chdtrc(6, 2x)": mp.gammainc(3, X) / 2,
    "@(x) betainc(x, 2, 3)|special.betainc(2, 3, x)": mp.betainc(2, 3, 0, X, regularized=True),
    "stdtr(1, x)|pt(df = 1, q = x)": 0.5 + mp.atan(X) / mp.pi,
    "stdtrit(1, x)|tinv(x, 1)": mp.tan(mp.pi * (X - 0.5)),
    "pf(x, 2, 2, ncp = 0, lower.tail = F)|pf(x, 2, 2, lower.tail = F)": 1 / (1 + X),
    "pchisq(x, 2, ncp = 0, lower.tail = F)": mp.exp(-X / 2),
    "pchisq(1e-9x, 2, ncp = 1e4, lower.tail = F)": 1,
    "chdtri(2, x)": -2 * mp.log(X),
    "dpois(2, x)|poisspdf(2, x)|poisson.pmf(2, mu=x)": X**2 / 2 * mp.exp(-X),
    "ppois(1, lambda = x)|poisscdf(1, x)": (1 + X) * mp.exp(-X),
    "dbinom(1, 3, x)|binopdf(1, 3, x)|binom.pmf(1, n=3, p=x)": 3 * X * (1 - X) ** 2,
    "pbinom(2, 3, x, lower.tail = FALSE)|binom.sf(2, 3, x)": X**3,
    "pnorm(-60x, log.p = TRUE)|log_ndtr(-60x)": mp.log(mp.ncdf(-60 * X)),
    "pnorm(30x, lower = F)|normcdf(30x, 'upper')": mp.ncdf(-30 * X),
    "pnorm(x, sd = 2)|pnorm(x, 0, 2, TRUE, FALSE)": mp.ncdf(X / 2),
    "beta(x, 2)|exp(lbeta(x, 2))": mp.beta(X, 2),
    "digamma(x)|psi(x)": mp.digamma(X),
    "trigamma(x)": mp.psi(1, X),
    "choose(x, 2)|nchoosek(x, 2)": X * (X - 1) / 2,
    "zeta(x + 1)": mp.zeta(X + 1),
    "expint(x)|exp1(x)|-expi(-x)": mp.e1(X),
    "erfcx(x)": mp.erfc(X) * mp.exp(X * X),
    "erfinv(x)|erfcinv(1 - x)|erf^-1(x)": mp.erfinv(X),
    "logit(x)|qlogis(x)": mp.log(X / (1 - X)),
    "owens_t(x, 1)": mp.ncdf(X) * mp.ncdf(-X) / 2,
    "atan2(x, 2)": mp.atan(X / 2),
    "sec x + 2csc x + 3cot x": mp.sec(X) + 2 * mp.csc(X) + 3 * mp.cot(X),
    "sech x + 2csch x + 3coth x": mp.sech(X) + 2 * mp.csch(X) + 3 * mp.coth(X),
    "sinc(x)|sinpi(x)/(pi x)": mp.sincpi(X),
    "mod(-x, 0.5) + 10rem(-x, 0.5)": 0.3 - 2,
    "nthroot(-x, 5)": -(X**0.2),
    "heaviside(x - 1) + 2heaviside(x)": 2,
}


@pytest.mark.parametrize("texts", VALUES)
def test_a_special_function_in_each_language(texts):
    for text in texts.split("|"):
        expected = pytest.approx(float(VALUES[texts]), rel=1e-11, abs=0)
        assert parse_formula(text)(X) == expected, text


def test_every_spelling_of_a_distribution_is_typeset_with_its_arguments_named():
    assert r"\mathrm{rate}=3" in parse_formula("pgamma(x, 2, 3)").latex
    assert r"\mathrm{scale}=3" in parse_formula("gamcdf(x, 2, 3)").latex
    assert r"\mathrm{loc}=3" in parse_formula("gamma.cdf(x, 2, 3)").latex
    for name, function in DISTRIBUTIONS.items():
        if UNRELIABLE.match(name):
            continue
        count = sum(argument.required for argument in function.arguments)
        latex = parse_formula(f"{name}({', '.join(['x'] * count)})").latex
        assert latex.count("x") >= count, name
