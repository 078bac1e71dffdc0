"""What is learnt of a film from sparse samples, before any frame: its pace, limits and colors."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from deepzoom.color.fitting import Fitter
from deepzoom.color.painter import Painter
from deepzoom.color.values import fitted
from deepzoom.film.pace import Pace, interest
from deepzoom.film.plan import Plan
from deepzoom.film.references import SceneReferences
from deepzoom.film.source import StripSource
from deepzoom.film.strips import probe_inward
from deepzoom.film.transfers import Samples, eased_transfer, film_transfer, released_transfer
from deepzoom.jobs.folder import Job
from deepzoom.model.coloring import Coloring, orbit_key, unfitted_channels, with_fits
from deepzoom.model.field import Field
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.raster import probe_view
from deepzoom.support.workers import Workers

_MORPH_PROBES = 12
_SAMPLED_STRIPS = 4
"""A film's transfer comes from each frame's outermost strips, which a frame of any size has."""


def _morph_samples(plan: Plan, workers: Workers) -> Samples:
    """The counts in some frames from all through the film, by their depth."""
    frames = np.unique(np.linspace(0, plan.path.frames - 1, _MORPH_PROBES).round().astype(int))
    samples, probes = Samples(), []
    for done, shot in enumerate(map(plan.path.shot, frames.tolist()), 1):
        view = replace(plan.layout.view, location=plan.path.seen(shot))
        with workers.quietly() as quiet:
            probes.append(probe_view(view, Reference(view), quiet))
        number = math.floor(shot.depth)
        samples[number] = np.concatenate([samples.get(number, []), probes[-1].smooth])
        workers.monitor.report("survey", done, len(frames))
    max(probes, key=lambda probe: probe.undecided).warn_if_undecided("one frame")
    return samples


class Survey:
    """A source of strips for each of a film's scenes. Nothing is sampled until it is needed."""

    def __init__(
        self, plan: Plan, kept: Job | None, workers: Workers, like: "Survey | None" = None
    ) -> None:
        """`like` is a survey of the same film at a larger size, whose orbits and fit it shares."""
        self._workers = workers
        self._coloring: Coloring | None = like._coloring if like else None
        views = [layout.view for layout in plan.layouts]
        self.references: SceneReferences = like.references if like else SceneReferences(views)
        self.sources = [
            StripSource(layout, partial(self.references.of, scene), kept, workers)
            for scene, layout in enumerate(plan.layouts)
        ]

    def paced(self, plan: Plan) -> Plan:
        """The plan at the pace that its camera asks for."""
        if plan.path.camera.pace == "steady":
            return plan
        octaves, inward = plan.path.octaves, probe_inward()
        probes = self.sources[0].probes([*range(-math.ceil(octaves), 3)])
        interests = {number: interest(probe.smooth, inward) for number, probe in probes.items()}
        return replace(plan, path=plan.path.at_pace(Pace(interests, octaves)))

    def settle(self, plan: Plan, frames: list[int] | None = None) -> None:
        """Give each source its recipe. All share one painter, so that a point has one color.

        With `frames`, the recipes cover only those frames.
        """
        numbers: list[set[int]] = [set() for _ in self.sources]
        if plan.path.camera.morphs:
            samples = [_morph_samples(plan, self._workers)]
        else:
            sampled: list[set[int]] = [set() for _ in self.sources]
            for scene, span in plan.spans_in(frames or range(plan.path.frames)):
                numbers[scene].update(span)
                sampled[scene].update(span[: _SAMPLED_STRIPS if plan.ends_as_still else None])
            samples = [
                {n: probe.smooth for n, probe in source.probes(sorted(own)).items() if n in chosen}
                for source, own, chosen in zip(self.sources, numbers, sampled, strict=True)
                if own
            ]
        last = max((scene for scene, own in enumerate(numbers) if own), default=0)
        painter = self._painter(plan, last, samples)
        for source, own in zip(self.sources, numbers, strict=True):
            source.settle(sorted(own), painter)

    def _fitted(self, plan: Plan, scene: int) -> Coloring:
        """The film's coloring, fitted as a still of the view that a scene ends on."""
        view = replace(plan.layout.view, location=plan.path.ending(scene))
        coloring = view.location.coloring
        if (channels := unfitted_channels(coloring)) is None:
            return coloring

        def sampled() -> Field:
            reference = Reference(view) if plan.path.camera.morphs else self.references.of(scene)
            with self._workers.quietly() as quiet:
                return Fitter(view, reference).sample(coloring, quiet)

        key = repr((view.location.zoom, channels, orbit_key(coloring)))
        return fitted(coloring, self.sources[scene].ending(key, sampled), view.height)

    def _painter(self, plan: Plan, last: int, samples: list[Samples]) -> Painter:
        """`last` is the last scene that is shown."""
        view, asked = plan.layout.view, plan.layout.view.location.coloring
        if plan.ends_as_still:
            coloring = self._coloring = self._coloring or self._fitted(plan, last)
        else:
            coloring = with_fits(asked, ((0.0, 0.0, 0.0),))  # Its transfer is replaced below.
        painter = Painter.of(view.location, coloring, view.height)
        depth = plan.path.ending(last).depth - plan.path.scenes[last].depth
        transfers = list(painter.transfers)
        for number, layer in enumerate(coloring.stack):
            if layer.is_count and not layer.span:
                transfers[number] = (
                    film_transfer(samples, depth, layer)
                    if plan.ends_as_still
                    else released_transfer(samples, layer)
                )
            elif layer.repeat and not layer.span:
                transfers[number] = eased_transfer(layer)
        return replace(painter, transfers=tuple(transfers), lines=plan.layout.lines)
