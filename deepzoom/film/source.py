"""Where a film's strips come from: the engine, or the raw strips that an earlier run kept."""

import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from deepzoom.color.tones import Tones, tones_of
from deepzoom.color.transfer import Transfer
from deepzoom.film.strips import Layout
from deepzoom.formats.raw.npz import write_npz
from deepzoom.jobs.folder import Job
from deepzoom.model.field import CHANNELS, KEPT_KINDS, Field
from deepzoom.orbit.reference import Orbit, Reference
from deepzoom.rendering.accuracy import warn_if_inaccurate
from deepzoom.rendering.limit import Probe
from deepzoom.rendering.raster import Tile
from deepzoom.rendering.sampler import Sampler
from deepzoom.support.workers import Workers

Raw = dict[str, NDArray[Any]]

KEPT_PATTERN = "strip*.npz"
_SURVEY = "strips.npz"


@dataclass(frozen=True)
class Recipe:
    """What turns a reference orbit into strips: an iteration limit for each, and one transfer."""

    layout: Layout
    limits: dict[int, int]
    transfer: Transfer

    def _blank(self, shape: tuple[int, ...]) -> Tones:
        return np.empty(shape, np.uint64 if self.layout.lines else np.uint32)

    def toned(self, field: Field) -> Tones:
        """The tones of a tile."""
        tones = tones_of(field, self.transfer, self.layout.view.location.coloring)
        return self.layout.lines.added(tones, field) if self.layout.lines else tones

    def tones(self, number: int, orbit: Orbit, workers: Workers, raw: Raw | None = None) -> Tones:
        """Iterate a strip. Its raw values are added to `raw`, if that is given."""
        strip, location = self.layout.strip(number), self.layout.view.location
        sampler = Sampler(orbit, location, strip.pitch, self.limits[number], workers)
        tones = self._blank((strip.height, strip.width))
        if raw is not None:
            kinds = {name: CHANNELS[name].kind for name in self.layout.needs} | KEPT_KINDS
            raw |= {name: np.empty(tones.shape, kind) for name, kind in kinds.items()}

        def work(tile: Tile) -> None:
            field = strip.field(sampler, tile, self.layout.needs if raw is None else (*raw,))
            if field.distance is not None:
                field.distance[...] = field.distance.clip(0, 1e30).astype(np.float32)
            for name, array in (raw or {}).items():
                array[tile.index] = getattr(field, name)
            tones[tile.index] = self.toned(field)

        workers.map(work, strip.tiles())
        return tones

    def recolored(self, raw: Raw, workers: Workers) -> Tones:
        """A strip from its raw values."""
        tones = self._blank(shape := raw["smooth"].shape)

        def work(tile: Tile) -> None:
            field = Field.empty((tile.height, tile.width), (*raw,))
            for name, array in raw.items():
                getattr(field, name)[...] = array[tile.index]
            tones[tile.index] = self.toned(field)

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

    def settle(self, numbers: list[int], transfer: Transfer) -> None:
        """Fix the recipe for the strips that the film shows, which have been probed."""
        limits = {number: self._probes[number].limit for number in numbers}
        self.recipe = Recipe(self.layout, limits, transfer)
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

    def kept_tones(self, number: int) -> Tones | None:
        """A strip, if it is kept, undamaged, and has the values that the coloring needs."""
        raw = self._read(_file_name(number))
        enough = raw and raw.keys() >= set(self.layout.needs)
        return self.recipe.recolored(raw, self._workers) if raw and enough else None

    def keep(self, number: int, raw: Raw) -> None:
        """Store a strip's raw values, if strips are being kept."""
        self._write(_file_name(number), raw)

    def tones(self, number: int) -> Tones:
        """A strip's tones, from its kept raw values if possible, or else by iterating."""
        tones = self.kept_tones(number)
        if tones is None:
            orbit, raw = self.orbit(), Raw()
            with self._workers.monitor.timing("strips"):
                tones = self.recipe.tones(number, orbit, self._workers, raw if self.kept else None)
            self.keep(number, raw)
        return tones

    def _read(self, name: str) -> Raw | None:
        if self.kept is None:
            return None
        try:
            with (
                (self.kept.folder / name).open("rb") as file,
                np.load(file, allow_pickle=False) as stored,
            ):
                return dict(stored)
        except (OSError, ValueError, EOFError, TypeError, NotImplementedError, zipfile.BadZipFile):
            return None

    def _write(self, name: str, arrays: Raw) -> None:
        if self.kept is not None:
            write_npz(self.kept.folder / name, [arrays], None, "", self._workers.monitor)


def _file_name(number: int) -> str:
    return f"strip_{number:+07}.npz"
