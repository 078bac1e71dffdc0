"""What the searches find. Coordinates and sizes are decimal strings."""

from dataclasses import dataclass, replace

from deepzoom.model.location import Location
from deepzoom.model.matrices import LinearMap
from deepzoom.model.numbers import log2_of, power_text, real_number
from deepzoom.support.errors import instance_of

_PERIODS_ITERATED = 2000


@dataclass(frozen=True, kw_only=True)
class Period:
    """A period, and the method that gave it: "ball", "polygon" or "cycle"."""

    period: int
    method: str


@dataclass(frozen=True, kw_only=True)
class Nucleus:
    """The centre of a minibrot or a bulb, at real + i·imag. Lengths are decimal strings too."""

    period: int
    """The number of steps after which its orbit returns to the start."""
    real: str
    imag: str
    size: str
    """The scale of the minibrot or bulb, where the whole set has 1."""
    orientation: float | None
    """Degrees by which it is turned from the whole set; None if that is not known."""
    shape: str | None
    """Either "cardioid" for a minibrot or "disc" for a bulb; None if that is not known."""
    atom_domain: str | None
    """The radius of its atom domain, where |z| is lowest at this period; None for period 1."""
    certified: bool
    """Whether a disc is proven to hold exactly one root, and that root to have this period."""
    radius: str | None
    """The radius of that disc; None without a proof."""
    skew: LinearMap | None = None
    """For other formulas than z² + c, the skew under which the minibrot looks right."""
    lowest: bool | None = None
    """From `find_nucleus`: whether it is proven that no nucleus in the disc has a lower period."""

    def framed(self, like: Location | None = None, fold: float | None = None) -> Location:
        """A view of the minibrot, with the settings of `like`.

        With `fold`, the zoom stops short of the minibrot, at the depth where the pattern that
        `like` shows is repeated that many times around the centre.
        """
        depth, limit = -log2_of(self.size), _PERIODS_ITERATED * self.period
        base = instance_of(like or Location(), "like", Location)
        if fold:
            depth -= (depth - (like.depth if like else depth / 2)) / real_number(fold, "fold", 1)
        return replace(
            base,
            real=self.real,
            imag=self.imag,
            zoom=power_text(depth),
            iterations=None if fold else limit,
            skew=self.skew or base.skew,
            name="",
            description=f"Centred on a nucleus of period {self.period}.",
        )


@dataclass(frozen=True, kw_only=True)
class Misiurewicz:
    """A point real + i·imag whose orbit, from z₀ = 0, falls onto a repelling cycle."""

    preperiod: int
    """The number of steps before the orbit is on the cycle."""
    period: int
    """The length of the cycle."""
    real: str
    imag: str
    multiplier: tuple[str, str]
    """The derivative once around the cycle, as its real and imaginary parts."""
    certified: bool
    """Whether a disc is proven to hold exactly one such point, of this preperiod and period."""
    radius: str | None
    """The radius of that disc; None without a proof."""
