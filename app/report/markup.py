"""HTML from templates. Everything is escaped unless it is `Markup`."""

from base64 import b64encode
from functools import cache

from jinja2 import Environment, PackageLoader, PrefixLoader, StrictUndefined
from markupsafe import Markup, escape

from app import __version__
from app.display import format_estimate, format_setting, format_value, unit_label
from app.report.text import SIMULATED_MARK, SUBSCRIPT, counted, printable, true_minus
from reduction.units import from_si


def symbols(text: str) -> Markup:
    """The program's own `text` as HTML, in which C_d and its like have subscripts."""
    return Markup(SUBSCRIPT.sub(r"<sub>\1</sub>", str(escape(text))))


def render(package: str, template: str, **context: object) -> str:
    """Render a template of `package`. It may use the report's own, as `report/<name>`."""
    return _environment(package).get_template(f"own/{template}").render(context)


@cache
def _environment(package: str) -> Environment:
    environment = Environment(
        loader=PrefixLoader({"own": PackageLoader(package), "report": PackageLoader("app.report")}),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.globals |= {"version": __version__, "simulated_mark": SIMULATED_MARK}
    environment.filters |= {
        "symbols": symbols,
        "estimate": lambda *given: true_minus(format_estimate(*given)),
        "value": lambda *given: true_minus(format_value(*given)),
        "setting": format_setting,
        "minus": true_minus,
        "unit": unit_label,
        "in_unit": from_si,
        "counted": counted,
        "svg_address": lambda svg: f"data:image/svg+xml;base64,{b64encode(svg).decode()}",
        "css_string": lambda text: "".join(f"\\{ord(c):06x}" for c in printable(text)),
    }
    return environment
