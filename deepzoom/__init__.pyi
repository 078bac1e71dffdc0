# The public names. `__init__.py` reads this list, and so do type checkers.

from .api.dynamics import (
    all_nuclei as all_nuclei,
    find_cycles as find_cycles,
    inspect_point as inspect_point,
    internal_point as internal_point,
    nucleus_digits as nucleus_digits,
    polynomial as polynomial,
)
from .api.find import (
    dive as dive,
    find_misiurewicz as find_misiurewicz,
    find_nuclei as find_nuclei,
    find_nucleus as find_nucleus,
    find_period as find_period,
)
from .api.lacunary import (
    PathRow as PathRow,
    lacunary_path as lacunary_path,
    lacunary_volume as lacunary_volume,
)
from .api.looks import load_look as load_look, save_look as save_look
from .api.marks import draw_cycles as draw_cycles, mark_nuclei as mark_nuclei
from .api.raw import load_field as load_field, recolor as recolor
from .api.render import (
    pin_colors as pin_colors,
    reference_orbit as reference_orbit,
    render as render,
    render_field as render_field,
    render_picture as render_picture,
)
from .api.saving import save_location as save_location
from .api.sheets import formula_sheet as formula_sheet, palette_sheet as palette_sheet
from .api.strips import export_strips as export_strips
from .api.trace import (
    external_angle as external_angle,
    save_drawing as save_drawing,
    trace_lemniscates as trace_lemniscates,
    trace_ray as trace_ray,
)
from .api.zoom import zoom as zoom
from .dynamics.cycles import Cycle as Cycle
from .dynamics.inspection import Inspection as Inspection
from .dynamics.polynomials import IntegerPolynomial as IntegerPolynomial
from .explorer.server import Explorer as Explorer, explore as explore
from .formats.keyframes import load_keyframes as load_keyframes
from .formats.locations.files import load_location as load_location, locations as locations
from .formats.palettes import load_palette as load_palette, save_palette as save_palette
from .model.camera import Camera as Camera, Keyframe as Keyframe
from .model.coloring import Coloring as Coloring
from .model.curves import Curve as Curve, Drawing as Drawing, Ray as Ray
from .model.field import Field as Field
from .model.formulas import Params as Params
from .model.found import Misiurewicz as Misiurewicz, Nucleus as Nucleus, Period as Period
from .model.layers import Layer as Layer, Light as Light
from .model.location import Location as Location
from .model.result import Estimate as Estimate, Result as Result
from .numeric.balls import Ball as Ball, TaylorBall as TaylorBall
from .orbit.reference import Reference as Reference
from .support.errors import (
    CancelledError as CancelledError,
    DeepzoomError as DeepzoomError,
    DeepzoomWarning as DeepzoomWarning,
    InputError as InputError,
)
