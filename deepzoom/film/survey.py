"""What is learnt of a film from sparse samples, before any frame: its pace, limits and colors."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from deepzoom.color.transfer import film_transfer
from deepzoom.compiler.jit import Floats
from deepzoom.film.pace import Pace, interest
from deepzoom.film.plan import Plan
from deepzoom.film.references import SceneReferences
from deepzoom.film.source import StripSource
from deepzoom.film.strips import probe_inward
from deepzoom.jobs.folder import Job
from deepzoom.orbit.reference import Reference
from deepzoom.rendering.raster import probe_view
from deepzoom.support.workers import Workers

_MORPH_PROBES = 12


def _morph_samples(plan: Plan, workers: Workers) -> dict[int, Floats]:
    """The counts in some frames from all through the film, by their depth."""
    frames = np.unique(np.linspace(0, plan.path.frames - 1, _MORPH_PROBES).round().astype(int))
    samples, probes = dict[int, Floats](), []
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
        """`like` is a survey of the same film at a larger size, whose orbits this one shares."""
        self._workers = workers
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
        """Give each source its recipe. All share one transfer, so that a point has one color.

        With `frames`, the recipes cover only those frames.
        """
        numbers: list[list[int]] = [[] for _ in self.sources]
        if plan.path.camera.morphs:
            samples = [_morph_samples(plan, self._workers)]
        else:
            for scene, number in plan.strips_in(frames or range(plan.path.frames)):
                numbers[scene].append(number)
            samples = [
                {number: probe.smooth for number, probe in source.probes(own).items()}
                for source, own in zip(self.sources, numbers, strict=True)
                if own
            ]
        transfer = film_transfer(samples, plan.layout.view.location.coloring)
        for source, own in zip(self.sources, numbers, strict=True):
            source.settle(own, transfer)
