"""Where a film's strips come from: the engine, or the raw strips that an earlier run kept."""

import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from deepzoom.color.painter import Painter, depends_on_scale
from deepzoom.color.tones import Tones
from deepzoom.film.strips import Layout
from deepzoom.formats.raw.npz import write_npz
from deepzoom.jobs.folder import Job
from deepzoom.model.coloring import orbit_key
from deepzoom.model.field import CHANNELS, KEPT_KINDS, Field
from deepzoom.orbit.reference import Orbit, Reference
from deepzoom.rendering.accuracy import warn_if_inaccurate
from deepzoom.rendering.limit import Probe
from deepzoom.rendering.raster import Tile
from deepzoom.support.workers import Workers

Raw = dict[str, NDArray[Any]]
Held = Tones | Raw
"""A strip as a film holds it. That is its tones, unless they depend on the scale at which it is
seen: then it is the channels that they are made from."""

KEPT_PATTERN = "strip*.npz"
_SURVEY, _ENDING = "strips.npz", "strip_ending.npz"
_KEY = "key"
"""The array of a kept file whose bytes say what else its values depend on."""


def part_of(raw: Raw, index: slice | tuple[slice, ...]) -> Field:
    """Some of a strip's raw values as a field."""
    field = Field.empty(raw["smooth"][index].shape, (*raw,))
    for name, array in raw.items():
        getattr(field, name)[...] = array[index]
    return field


def held_kinds(needs: Iterable[str]) -> dict[str, type[np.generic]]:
    """The type in which a strip holds its smooth counts, and each of some other channels."""
    return {name: KEPT_KINDS.get(name, CHANNELS[name].kind) for name in ("smooth", *needs)}


@dataclass(frozen=True)
class Recipe:
    """What turns a reference orbit into strips: an iteration limit for each, and the colors."""

    layout: Layout
    limits: dict[int, int]
    painter: Painter

    def iterated(self, number: int, orbit: Orbit, keep: bool, workers: Workers) -> tuple[Held, Raw]:
        """Iterate a strip. Also returns its raw values if they are to be kept, or else nothing."""
        strip = self.layout.strip(number)
        sampler = strip.sampler(orbit, self.limits[number], workers)
        shape, is_raw = (strip.height, strip.width), depends_on_scale(self.painter.coloring)
        kinds = held_kinds(self.layout.needs) | (KEPT_KINDS if keep else {})
        raw = {name: np.empty(shape, kind) for name, kind in kinds.items() if keep or is_raw}
        tones = self.painter.blank((0, 0) if is_raw else shape)

        def work(tile: Tile) -> None:
            field = strip.field(sampler, tile, (*kinds,))
            if field.distance is not None:
                field.distance[...] = field.distance.clip(0, 1e30).astype(np.float32)
            for name, array in raw.items():
                array[tile.index] = getattr(field, name)
            if not is_raw:
                tones[tile.index] = self.painter.tones(field)

        workers.map(work, strip.tiles())
        return self.recolored(raw, workers) if is_raw else tones, raw if keep else {}

    def recolored(self, raw: Raw, workers: Workers) -> Held:
        """A strip from its raw values."""
        raw = {name: raw[name] for name in held_kinds(self.layout.needs)}
        if depends_on_scale(self.painter.coloring):
            return raw
        tones = self.painter.blank(shape := raw["smooth"].shape)

        def work(tile: Tile) -> None:
            tones[tile.index] = self.painter.tones(part_of(raw, tile.index))

        workers.map(work, Tile(0, 0, *shape).split(256))
        return tones


class StripSource:
    """The strips of one scene. Its reference orbit is computed only if a strip is not on disk."""

    recipe: Recipe

    def __init__(
        self, layout: Layout, reference: Callable[[], Reference], kept: Job | None, workers: Workers
    ) -> None:
        """`reference` returns the scene's reference, which may be a new object at each call."""
        self.layout, self._reference, self.kept, self._workers = layout, reference, kept, workers
        self._tried: WeakSet[Reference] = WeakSet()
        self._probes: dict[int, Probe] = {}
        if stored := self._read(_SURVEY):
            rows = zip(
                stored["numbers"].tolist(), stored["smooth"], stored["limits"].tolist(), strict=True
            )
            self._probes = {number: Probe(smooth, limit) for number, smooth, limit in rows}

    def settle(self, numbers: list[int], painter: Painter) -> None:
        """Fix the recipe for the strips that the film shows, which have been probed."""
        limits = {number: self._probes[number].limit for number in numbers}
        self.recipe = Recipe(self.layout, limits, painter)
        if probes := [self._probes[number] for number in numbers]:
            max(probes, key=lambda probe: probe.undecided).warn_if_undecided("one strip")

    def orbit(self) -> Orbit:
        """The reference orbit, long enough for every strip.

        A new reference is first tested for accuracy on a sample of each strip.
        """
        reference, limits, workers = self._reference(), self.recipe.limits, self._workers
        if reference not in self._tried:
            reference.orbit(max(limits.values()), workers)
            strips = map(self.layout.strip, limits)
            shares = (
                each.inaccurate_share(reference, limits[each.number], workers) for each in strips
            )
            warn_if_inaccurate(max(shares), "one strip")
            self._tried.add(reference)
        return reference.orbit(max(limits.values()), workers)

    def probes(self, numbers: list[int]) -> dict[int, Probe]:
        """A sample of each of some strips."""
        probes = self._probes
        missing, least = [number for number in numbers if number not in probes], 0.0
        for done, number in enumerate(missing, 1):
            probes[number] = self.layout.strip(number).probe(
                self._reference(), self._workers, least
            )
            least = np.nan_to_num(probes[number].smooth).clip(0).min()
            self._workers.monitor.report("survey", done, len(missing))
        if missing:
            smooth, limits = zip(
                *((probe.smooth, probe.limit) for probe in probes.values()), strict=True
            )
            columns = {"numbers": [*probes], "smooth": smooth, "limits": limits}
            self._write(_SURVEY, {name: np.array(column) for name, column in columns.items()})
        return {number: probes[number] for number in numbers}

    def ending(self, key: str, sampled: Callable[[], Field]) -> Field:
        """The sample to which the film's colors are fitted, which is kept with the strips."""
        if raw := self._read(_ENDING, key):
            return Field(**raw)
        self._write(_ENDING, (field := sampled()).arrays(), key)
        return field

    def kept_strip(self, number: int) -> Held | None:
        """A strip, if it is kept, undamaged, and has the values that the coloring needs."""
        raw = self._read(_file_name(number), orbit_key(self.layout.view.location.coloring))
        enough = raw and raw.keys() >= {"smooth", *self.layout.needs}
        return self.recipe.recolored(raw, self._workers) if raw and enough else None

    def keep(self, number: int, raw: Raw) -> None:
        """Store a strip's raw values, if strips are being kept."""
        self._write(_file_name(number), raw, orbit_key(self.layout.view.location.coloring))

    def strip(self, number: int) -> Held:
        """A strip, from its kept raw values if possible, or else by iterating."""
        if (held := self.kept_strip(number)) is None:
            orbit = self.orbit()
            with self._workers.monitor.timing("strips"):
                held, raw = self.recipe.iterated(number, orbit, bool(self.kept), self._workers)
            self.keep(number, raw)
        return held

    def _read(self, name: str, key: str = "") -> Raw | None:
        """A kept file's arrays. If there is a `key`, it must have been written with that one."""
        if self.kept is None:
            return None
        try:
            with (
                (self.kept.folder / name).open("rb") as file,
                np.load(file, allow_pickle=False) as stored,
            ):
                arrays = dict(stored)
        except (OSError, ValueError, EOFError, TypeError, NotImplementedError, zipfile.BadZipFile):
            return None
        written = arrays.pop(_KEY, np.empty(0)).tobytes()
        return arrays if not key or written == key.encode() else None

    def _write(self, name: str, arrays: Raw, key: str = "") -> None:
        if self.kept is not None:
            arrays = arrays | ({_KEY: np.frombuffer(key.encode(), np.uint8)} if key else {})
            write_npz(self.kept.folder / name, [arrays], None, "", self._workers.monitor)


def _file_name(number: int) -> str:
    return f"strip_{number:+07}.npz"
