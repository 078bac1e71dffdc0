"""Any formula iterated directly in MPC. It shares no code with the product, not even a parser:
a formula is a tree, which is both spelt as text and evaluated."""

import random
from dataclasses import dataclass, replace

import gmpy2
import numpy as np
import oracle
from gmpy2 import mpc, mpfr

from deepzoom import render_field


def fold(w):
    return mpc(abs(w.real), abs(w.imag))


def upper(w):
    """A zero imaginary part counts as +0 on a branch cut."""
    return mpc(w.real, w.imag + 0)


FUNCTIONS = {
    "re": lambda w: mpc(w.real),
    "im": lambda w: mpc(w.imag),
    "conj": lambda w: w.conjugate(),
    "abs": fold,
    "cabs": lambda w: mpc(abs(w)),
    "log": lambda w: gmpy2.log(upper(w)),
    "sqrt": lambda w: gmpy2.sqrt(upper(w)),
    **{name: getattr(gmpy2, name) for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
}
OPERATORS = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
}


def spelt(tree):
    match tree:
        case str():
            return tree
        case "^", base, exponent:
            return f"({spelt(base)})^{exponent}"
        case name, inner:
            return f"{name}({spelt(inner)})"
        case sign, left, right:
            return f"({spelt(left)} {sign} {spelt(right)})"


def value(tree, names):
    match tree:
        case str():
            return names[tree] if tree in names else mpc(1j) if tree == "i" else mpc(mpfr(tree))
        case "^", base, exponent:
            return value(base, names) ** exponent
        case name, inner:
            return FUNCTIONS[name](value(inner, names))
        case sign, left, right:
            return OPERATORS[sign](value(left, names), value(right, names))


def stepper(tree):
    return lambda z, c, before: value(tree, {"z": z, "c": c, "zprev": before})


@dataclass(frozen=True)
class Rule:
    """Steps of (z, c, zprev) that take turns, z₀ as a function of c, and what is counted."""

    steps: tuple
    start: object = lambda c: mpc(0)
    bailout: str = "escape"

    def orbit(self, place, w):
        c = mpc(*map(mpfr, place.julia)) if place.julia else w
        z, before = w if place.julia else self.start(c), mpc(0)
        for n in range(place.iterations):
            z, before = self.steps[n % len(self.steps)](z, c, before), z
            yield n + 1, z, before

    def count(self, place, w):
        """The count, and the logarithm of what was tested."""
        for n, z, before in self.orbit(place, w):
            if self.bailout != "converge" and not abs(z) <= place.escape_radius:
                return n, gmpy2.log(abs(z))
            if self.bailout != "escape" and abs(z - before) < 1e-6:
                return n, -gmpy2.log(abs(z - before))
        return -1, None


def true_counts(rule, place, size, field, tries=20, bits=3):
    """Sampled pixels have the count, and the distance, of direct iteration. Those whose count
    changes within two thousandths of a pixel are passed over. Returns the counts compared."""
    rng, counts = random.Random(0), []
    with oracle.exactly(place, bits):
        for _ in range(tries):
            row, column = rng.randrange(size[1]), rng.randrange(size[0])

            def at(shift, row=row, column=column):
                x, y = column + 0.5 + shift.real, row + 0.5 + shift.imag
                return rule.count(place, oracle.point(place, size, x, y))

            (n, log), got = at(0j), field.iterations[row, column]
            if got != n and any(at(0.002 * 1j**k)[0] != n for k in range(4)):
                continue
            assert got == n, f"pixel {row}, {column} has the count {got}, not {n}"
            counts.append(n)
            if n > 0 and field.distance is not None:
                (n_x, log_x), (n_y, log_y) = at(2.0**-24 + 0j), at(2.0**-24 * 1j)
                slope = gmpy2.hypot(log_x - log, log_y - log) * 2**24 if n == n_x == n_y else 0
                if 1e-6 < slope / log < 10 and log < 1e4:
                    ratio = field.distance[row, column] / float(log / slope)
                    assert abs(ratio - 1) < 0.02, f"distance {row}, {column} is off by {ratio}"
    return counts


def deeper(place, decades, rng, size=(32, 32)):
    """Follow the edges between counts down, a decade at a time. The product only steers."""
    for _ in range(decades):
        counts = render_field(place, size).iterations
        rough = (np.diff(counts, axis=0)[:, 1:] != 0) & (np.diff(counts, axis=1)[1:] != 0)
        edges = np.argwhere(rough & (counts[1:, 1:] > 0))
        if not len(edges):
            break
        ranked = sorted(edges.tolist(), key=lambda at: counts[at[0] + 1, at[1] + 1])
        row, column = rng.choice(ranked[len(ranked) * 9 // 10 :])
        with oracle.exactly(place):
            c = oracle.point(place, size, column + 1.25, row + 1.25)
            place = replace(
                place,
                real=oracle.text(c.real),
                imag=oracle.text(c.imag),
                zoom=f"{mpfr(place.zoom) * 10:.6e}",
                iterations=int(counts[row + 1, column + 1]) + 150,
            )
    return place


def _bug(w, a, on_real):
    return (
        mpc(a * gmpy2.sin(w.real / a), w.imag)
        if on_real
        else mpc(w.real, a * gmpy2.sin(w.imag / a))
    )


def _celtic(w):
    return mpc(abs(w.real), w.imag)


def _magnet_2(z, c):
    k = (c - 1) * (c - 2)
    return ((z**3 + 3 * (c - 1) * z + k) / (3 * z**2 + 3 * (c - 2) * z + k + 1)) ** 2


def named_rule(place):
    """A named formula, as the literature gives it."""
    d, a = place.power, place.params.a
    p = dict(place.params.others).get("p", "-0.5")
    step = {
        "mandelbrot": lambda z, c, _: z**d + c,
        "tricorn": lambda z, c, _: z.conjugate() ** d + c,
        "burning-ship": lambda z, c, _: fold(z) ** d + c,
        "celtic": lambda z, c, _: _celtic(z**d) + c,
        "buffalo": lambda z, c, _: fold(z**d) + c,
        "perpendicular": lambda z, c, _: mpc(abs(z.real), -z.imag) ** d + c,
        "perpendicular-ship": lambda z, c, _: mpc(z.real, -abs(z.imag)) ** d + c,
        "perpendicular-celtic": lambda z, c, _: _celtic(mpc(abs(z.real), -z.imag) ** d) + c,
        "perpendicular-buffalo": lambda z, c, _: _celtic(mpc(z.real, -abs(z.imag)) ** d) + c,
        "bug-i": lambda z, c, _: _bug(z * z + c, mpfr(a), False),
        "bug-r": lambda z, c, _: _bug(z * z + c, mpfr(a), True),
        "bug-i-first": lambda z, c, _: _bug(z, mpfr(a), False) ** 2 + c,
        "bug-r-first": lambda z, c, _: _bug(z, mpfr(a), True) ** 2 + c,
        "lambda": lambda z, c, _: c * z * (1 - z),
        "phoenix": lambda z, c, before: z**d + c + mpfr(p) * before,
        "magnet-1": lambda z, c, _: ((z * z + c - 1) / (2 * z + c - 2)) ** 2,
        "magnet-2": lambda z, c, _: _magnet_2(z, c),
        "newton": lambda z, c, _: ((d - 1) * z + z ** (1 - d)) / d,
        "nova": lambda z, c, _: ((d - 1) * z + z ** (1 - d)) / d + c,
    }[place.formula]
    start = {"lambda": 0.5, "nova": 1}.get(place.formula, 0)
    bailout = {"magnet": "both", "newton": "converge", "nova": "converge"}
    return Rule(
        (step,),
        lambda c: c if place.formula == "newton" else mpc(start),
        bailout.get(place.formula.partition("-")[0], "escape"),
    )
