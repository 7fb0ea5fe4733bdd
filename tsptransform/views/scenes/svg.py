"""Writes a scene as SVG."""

from html import escape

from tsptransform.views.scenes.scene import PAPER, Discs, Item, Layer, Scene, Text

_FONTS = "system-ui, 'DejaVu Sans', Helvetica, Arial, sans-serif"


def svg(scene: Scene, floor: str = "", label: str = "Floor plan") -> str:
    """`floor` is markup that stands in for the layers of the floor."""
    layers = [layer for layer in scene.layers if not (floor and layer.is_floor)]
    size, origin = scene.high - scene.low, complex(scene.low.real, scene.high.imag)
    width, height = f"{size.real:.0f}", f"{size.imag:.0f}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" role="img" aria-label="{label}" font-family="{_FONTS}" '
        f'stroke-linecap="round" stroke-linejoin="round">\n'
        f'<rect width="{width}" height="{height}" fill="{PAPER}"/>\n'
        f"{floor}{''.join(_group(layer, origin) for layer in layers)}</svg>\n"
    )


def _group(layer: Layer, origin: complex) -> str:
    step = f' data-step="{layer.step}"' if layer.step else ""
    elements = "".join(_element(item, origin) for item in layer.items)
    return f'<g class="{layer.name}"{step}>{elements}</g>\n'


def _element(item: Item, origin: complex) -> str:
    left, top = origin.real, origin.imag

    def written(point: complex) -> str:
        return f"{point.real - left:.1f} {top - point.imag:.1f}"

    if isinstance(item, Text):
        x, y = written(item.baseline).split()
        extras = ' text-anchor="middle"' * (item.anchor == "center")
        extras += ' font-weight="bold"' * item.bold
        looks = f'font-size="{item.size:.1f}" fill="{item.colour}"{extras}'
        return f'<text x="{x}" y="{y}" {looks}>{escape(item.text)}</text>'
    fill, stroke, width, dashes = item.style
    if isinstance(item, Discs) and stroke == "none":  # a line's round ends make a dot, and briefly
        fill, stroke, width = "none", fill, 2 * item.radius
        parts = [written(centre) + "h0" for centre in item.centres]
    elif isinstance(item, Discs):
        r = round(item.radius, 1)
        circle = f"m{-r} 0a{r} {r} 0 0 0 {2 * r} 0a{r} {r} 0 0 0 {-2 * r} 0z"
        parts = [written(centre) + circle for centre in item.centres]
    else:
        closing = "z" * (fill != "none")
        parts = [" ".join(map(written, path.tolist())) + closing for path in item.paths]
    looks = f'fill="{fill}"'
    if stroke != "none":
        looks += f' stroke="{stroke}" stroke-width="{width:.3g}"'
    if dashes:
        looks += f' stroke-dasharray="{" ".join(map(str, dashes))}"'
    return f'<path {looks} d="M{"M".join(parts)}"/>' if parts else ""
