"""What other programs do with their files, worked out in doubles; and a location's own orbit."""

import cmath
import math
import warnings
from itertools import chain, islice

import gmpy2
from hypothesis import strategies as st

from deepzoom import DeepzoomWarning
from deepzoom.formats.locations.files import parse_location
from deepzoom.orbit.inputs import inputs_at, stepped

POINTS = [0.31 - 0.42j, -0.55 + 0.2j, -0.17 - 0.63j, 0.44 + 0.29j, -0.71 - 0.08j]


def opened(text, entry=None):
    return parse_location(text if isinstance(text, bytes) else text.encode(), entry)


def opened_with_warnings(text):
    with warnings.catch_warnings(record=True, action="always", category=DeepzoomWarning) as caught:
        return opened(text), " ".join(str(each.message) for each in caught)


def orbit(location, point, steps):
    """z₀ and so many more."""
    recurrence = location.recurrence
    with gmpy2.context(precision=100):
        inputs = inputs_at(recurrence, point)
        found = [inputs["z"]]
        for n in range(steps):
            found.append(stepped(recurrence, n % len(recurrence.formula.steps), inputs))
            inputs |= {"z": found[-1], "zprev": found[-2]}
    return [complex(z) for z in found]


def fold(z, abs_x, abs_y, neg_x, neg_y):
    x, y = abs(z.real) if abs_x else z.real, abs(z.imag) if abs_y else z.imag
    return complex(-x if neg_x else x, -y if neg_y else y)


def kalles_orbit(hybrid, seed, c, steps):
    def operator(text, z):
        *flags, power, real, imag = map(float, text.split(","))
        return complex(real, imag) * fold(z, *flags) ** int(power)

    start, *stanzas = hybrid.split("/")
    runs = [[lines] * int(repeats) for repeats, *lines in (text.split("|") for text in stanzas)]
    found = [z := seed]
    for lines in islice(chain(*runs, *runs[int(start) :] * steps), steps):
        for one, two, mode in (line.split(";") for line in lines):
            a, b = operator(one, z), operator(two, z)
            z = a / b if mode == "3" else [a + b, a - b, a * b][int(mode)]
        found.append(z := z + c)
    return found


def fraktaler_step(block, z, c):
    if "opcodes" not in block:
        flags = (block.get(flag) for flag in ("abs_x", "abs_y", "neg_x", "neg_y"))
        return fold(z, *flags) ** block.get("power", 2) + c
    stored = z
    for word in block["opcodes"].split():
        if word == "store":
            stored = z
        elif word.startswith("rot"):
            z *= cmath.rect(1, math.radians(float(word[4:-1])))
        elif word in ("sqr", "mul", "add"):
            z = {"sqr": z * z, "mul": z * stored, "add": z + c}[word]
        else:
            z = fold(z, *(word == name for name in ("absx", "absy", "negx", "negy")))
    return z


def fraktaler_orbit(blocks, c, steps):
    found = [0j]
    for n in range(steps):
        found.append(fraktaler_step(blocks[n % len(blocks)], found[-1], c))
    return found


@st.composite
def mangled(draw, text):
    for _ in range(draw(st.integers(1, 3))):
        at, cut = draw(st.integers(0, len(text))), draw(st.integers(0, 8))
        noise = st.text('0199e-.,:;=|"/@<>#[]{}() \n', max_size=3) | st.text(max_size=2)
        noise |= st.sampled_from(["1e999", "-1", "9" * 30, "nan", "1e-999", text[at - 9 : at]])
        text = text[:at] + draw(noise) + text[at + cut :]
    return text.encode(errors="replace")
