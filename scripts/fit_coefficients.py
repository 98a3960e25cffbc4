"""Fit the approximations that the kernels use, and print tradespace/kernels/coefficients.py."""

import mpmath as mp

# Just past 0.80474, where the payload vanishes, and well short of the branch point near 0.888.
RATIO_LIMIT = 0.81


def optimum(s):
    """The root u of (e^x - 1)/x = (1 + u²)/(2u²), x = s/u, on the branch through u(0) = 1."""
    return mp.findroot(lambda u: mp.expm1(s / u) / (s / u) * 2 * u * u - 1 - u * u, 1 - s * 0.6)


def remainder(x):
    """(e^x - 1 - x)/x²."""
    return (mp.expm1(x) - x) / x**2


def evaluate(coefficients, x):
    return sum(value * x**k for k, value in enumerate(reversed(coefficients)))


def fit(function, low, high, top, bottom=0):
    """A near-minimax ratio of polynomials, by reweighted least squares; highest power first."""
    count = 120
    nodes = [low + (high - low) * (1 - mp.cospi(mp.mpf(2 * k + 1) / (2 * count))) / 2 for k in range(count)]
    values = [function(x) for x in nodes]
    denominator = [1]
    for _ in range(8 if bottom else 1):
        rows, targets = [], []
        for x, y in zip(nodes, values, strict=True):
            weight = 1 / (y * evaluate(denominator, x))
            row = [x**k for k in range(top, -1, -1)] + [-y * x**k for k in range(bottom, 0, -1)]
            rows.append([weight * term for term in row])
            targets.append(weight * y)
        matrix = mp.matrix(rows)
        solution = list(mp.lu_solve(matrix.T * matrix, matrix.T * mp.matrix(targets)))
        numerator, denominator = solution[: top + 1], [*solution[top + 1 :], 1]
    error = max(
        abs(evaluate(numerator, x) / evaluate(denominator, x) / y - 1) for x, y in zip(nodes, values, strict=True)
    )
    return numerator, denominator, mp.nstr(error, 1)


def array(name, coefficients):
    lines = "".join(f"    {float(value)!r},\n" for value in coefficients)
    return f"{name} = (\n{lines})\n"


@mp.workdps(60)
def source():
    top, bottom, error = fit(lambda z: optimum(RATIO_LIMIT - z), 0, RATIO_LIMIT, 7, 7)
    narrow, _, narrow_error = fit(remainder, -mp.log(2) / 2, mp.log(2) / 2, 9)
    wide, _, wide_error = fit(remainder, 0, mp.mpf("1.7"), 11)
    return (
        '"""Written by scripts/fit_coefficients.py. Highest power first; errors are relative."""\n\n'
        f"# c/√S at the ion law's optimum, in powers of RATIO_LIMIT - ΔV/√S. Error {error}.\n"
        f"RATIO_LIMIT = {float(RATIO_LIMIT)}\n"
        f"{array('OPTIMUM_NUMERATOR', top)}{array('OPTIMUM_DENOMINATOR', bottom)}\n"
        f"# (e^x - 1 - x)/x² for |x| ≤ ln(2)/2. Error {narrow_error}.\n{array('REMAINDER_NARROW', narrow)}\n"
        f"# The same for 0 ≤ x ≤ WIDE_LIMIT. Error {wide_error}.\nWIDE_LIMIT = 1.7\n{array('REMAINDER_WIDE', wide)}"
    )


if __name__ == "__main__":
    print(source(), end="")
