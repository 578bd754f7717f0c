"""The results as an SVG chart: speed against message size."""
import math

import plan
from measure import Case, Results

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 820, 420, 50, 620, 45, 375
COLOURS = ["#0072b2", "#009e73", "#cc79a7", "#d55e00", "#000000", "#777777", "#b08800"]


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#333") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def x_of(size: int) -> float:
    first, last = plan.SIZES[0], plan.SIZES[-1]
    return LEFT + (RIGHT - LEFT) * math.log(size / first) / math.log(last / first)


def draw(results: Results, title: str) -> str:
    curves = {name: [results.rate(Case(name, size)) / 1e9 for size in plan.SIZES]
              for name in [*plan.OURS, *plan.PEERS]}
    top = math.ceil(max(rate for rates in curves.values() for rate in rates))

    def y_of(rate: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * rate / top

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
             'font-family="sans-serif" font-size="13">',
             '<rect width="100%" height="100%" fill="white"/>', text(LEFT, 24, title, "start"),
             text((LEFT + RIGHT) / 2, HEIGHT - 6, "message size")]
    for rate in range(top + 1):
        parts += [f'<path d="M{LEFT} {y_of(rate):.0f}H{RIGHT}" stroke="#ddd"/>',
                  text(LEFT - 8, y_of(rate) + 4, str(rate), "end")]
    parts += [text(x_of(16**n), BOTTOM + 20, plan.size_label(16**n)) for n in range(1, 7)]

    label_y = 0.0
    for colour, (name, rates) in sorted(zip(COLOURS, curves.items()), key=lambda c: -c[1][1][-1]):
        points = " ".join(f"{x_of(s):.0f},{y_of(r):.0f}" for s, r in zip(plan.SIZES, rates))
        style = 'stroke-width="2.5"' if name in plan.OURS else 'stroke-dasharray="5 4"'
        label_y = max(y_of(rates[-1]) + 4, label_y + 15)
        parts += [f'<polyline points="{points}" fill="none" stroke="{colour}" {style}/>',
                  text(RIGHT + 8, label_y, name, "start", colour)]
    return "\n".join([*parts, "</svg>\n"])
