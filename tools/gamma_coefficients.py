"""Writes src/extremal/_cython/gamma_coefficients.pxi to standard output."""

import textwrap
from fractions import Fraction

import mpmath

TEMME_TERMS = 30
GAMMA_TERMS = 20


def temme() -> list[Fraction]:
    """Of z / w, where w - log(1 + w) = z^2 / 2. Its derivative says that w w' = z (1 + w)."""
    w = [Fraction(0), Fraction(1)]
    for n in range(2, TEMME_TERMS + 2):
        w.append(w[n - 1] / (n + 1) - sum(w[k] * w[n + 1 - k] for k in range(2, n)) / Fraction(2))
    ratio = [Fraction(1)]
    for n in range(1, TEMME_TERMS + 1):
        ratio.append(-sum(w[k + 1] * ratio[n - k] for k in range(1, n + 1)))
    return ratio[1:]


def reciprocal_gamma() -> list[mpmath.mpf]:
    """Of the exponential of -log Gamma(1 + x), whose coefficients are values of zeta."""
    with mpmath.workdps(50):
        slopes = [mpmath.euler] + [(-1) ** k * mpmath.zeta(k + 1) for k in range(1, GAMMA_TERMS)]
        series = [mpmath.mpf(1)]
        for n in range(1, GAMMA_TERMS + 1):
            series.append(sum(slopes[k] * series[n - 1 - k] for k in range(n)) / n)
    return series[1:]


def table(name: str, meaning: str, values: list) -> str:
    numbers = ", ".join(repr(float(value)) for value in values)
    rows = textwrap.fill(numbers, 99, initial_indent="    ", subsequent_indent="    ")
    return f"\n# {meaning}\ncdef double[{len(values)}] {name} = [\n{rows}]"


if __name__ == "__main__":
    print("# Written by tools/gamma_coefficients.py. Each Taylor series starts at its linear term.")
    print(table("TEMME", "z / (r - 1), where r - 1 - log(r) = z^2 / 2.", temme()))
    print(table("RECIPROCAL_GAMMA", "1 / Gamma(1 + x).", reciprocal_gamma()))
