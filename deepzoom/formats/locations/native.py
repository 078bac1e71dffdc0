"""deepzoom's own location file: commented TOML, described in docs/locations.md."""

from dataclasses import asdict, fields

from deepzoom.formats import released
from deepzoom.formats.tables import Tables, check_keys, check_version, table_at
from deepzoom.formats.text import INVISIBLE
from deepzoom.model.coloring import Coloring
from deepzoom.model.formulas import named_formula
from deepzoom.model.layers import Layer, Light
from deepzoom.model.location import Location
from deepzoom.support.errors import InputError, about, quoted

FORMAT, VERSION = "deepzoom", 2

_REQUIRED = ("real", "imag", "zoom")
_COMMENTS = {
    "format": "A deepzoom location. Try: deepzoom render THIS_FILE -o picture.png",
    "real": "The centre. Numbers in quotes keep every digit.",
    "zoom": "The view is 4 / zoom high.",
    "iterations": "The iteration limit. Leave it out to have one chosen.",
    "rotation": "Degrees by which the view turns counterclockwise in the plane.",
    "mirror": "Whether the imaginary axis points down.",
    "skew": "[a, b, c, d] takes an offset x + iy to (ax + by) + i(cx + dy).",
    "escape_radius": "The count is the first step beyond this radius.",
    "start": "The first z.",
    "bailout": "What is counted: escape, converge or both.",
}


def coloring_in(tables: Tables, version: int = VERSION) -> Coloring:
    """The [coloring] of a parsed file."""
    with about("[coloring]"):
        settings = table_at(tables, "coloring")
        check_keys(settings, [field.name for field in fields(Coloring)])
        return Coloring(**released.location_coloring(settings, version))


def is_current_text(text: bytes) -> bool:
    """Whether this version of `to_text` wrote a text."""
    return f'format = "{FORMAT}"\nversion = {VERSION}\n'.encode() in text


def from_tables(tables: Tables) -> Location:
    """The location in a parsed file."""
    check_version(version := tables.get("version", 1), VERSION)
    names = [field.name for field in fields(Location)]
    check_keys(tables, ["format", "version", *names])
    if str(tables.get("format", FORMAT)).lower() != FORMAT:
        raise InputError(f'format must be "{FORMAT}", not {quoted(tables["format"])}')
    for key in _REQUIRED:
        if key not in tables:
            raise InputError(f"{key} is missing")
    values = {key: tables[key] for key in names if key in tables}
    values["coloring"] = coloring_in(tables, version)
    values["params"] = table_at(tables, "params")
    return Location(**values)


def settings_of(location: Location) -> Tables:
    """Every setting, with the name and description first."""
    return {"name": "", "description": ""} | asdict(location) | {"params": location.params.table()}


def to_tables(location: Location) -> Tables:
    """Every setting, in the form that `from_tables` reads and JSON can hold."""
    values = {"format": FORMAT, "version": VERSION} | settings_of(location)
    return {key: value for key, value in values.items() if value is not None}


def _changed(values: Tables, defaults: Tables) -> Tables:
    return {
        key: value
        for key, value in values.items()
        if key in _REQUIRED or value != defaults.get(key)
    }


def _line(key: str, value: object) -> str:
    import tomli_w

    if isinstance(value, tuple):
        items = [_line(key, item).partition(" = ")[2].strip() for item in value]
        rows = [", ".join(items[start : start + 8]) for start in range(0, len(items), 8)]
        return f"{key} = [" + ",\n    ".join(rows) + "]\n"
    escapes = {ord(sign): f"\\u{ord(sign):04x}" for sign in INVISIBLE}
    return tomli_w.dumps({key: value}).translate(escapes)


def _lines(values: Tables) -> str:
    return "".join(_line(key, value) for key, value in values.items())


def coloring_text(coloring: Coloring) -> str:
    """The table [coloring], and one for each layer and lamp. Defaults are left out."""
    settings, tables = _changed(asdict(coloring), asdict(Coloring())), ""
    for key, usual in (("layers", Layer()), ("lights", Light())):
        for part in settings.pop(key) if settings.get(key) else ():
            tables += f"\n[[coloring.{key}]]\n" + _lines(_changed(part, asdict(usual)))
    return "\n[coloring]\n" + _lines(settings) + tables


def to_text(location: Location) -> str:
    """The file's text. Settings at their defaults are left out."""
    defaults, text = settings_of(Location()), ""
    defaults["power"] = named_formula(location.formula).power
    for name, _ in location.params.others:
        defaults["params"].pop(name, None)
    values = _changed(to_tables(location), defaults)
    for key, value in values.items():
        if not isinstance(value, dict):
            text += f"\n# {_COMMENTS[key]}\n" if key in _COMMENTS else ""
            text += _line(key, value)
    if "params" in values:
        text += "\n[params]\n" + _lines(_changed(values["params"], defaults["params"]))
    return (text + coloring_text(location.coloring) * ("coloring" in values)).lstrip()
