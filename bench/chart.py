"""The results as an SVG chart: speed against message size, and ets-file beside age."""
import html
import math

import plan
from files import BESIDE_AGE, Files
from messages import Case, Messages

WIDTH, LEFT, RIGHT, TOP, BOTTOM = 820, 50, 620, 45, 375
BARS_TOP, BARS_LEFT, BAR = BOTTOM + 90, 260, 20
COLOURS = dict(zip([*plan.OURS, *plan.PEERS],
                   ["#0072b2", "#009e73", "#cc79a7", "#d55e00", "#000000", "#777777", "#b08800"]))


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#333") -> str:
    return (f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">'
            f"{html.escape(words)}</text>")


def x_of(size: int) -> float:
    first, last = plan.SIZES[0], plan.SIZES[-1]
    return LEFT + (RIGHT - LEFT) * math.log(size / first) / math.log(last / first)


def curves(messages: Messages, cpu: str) -> list[str]:
    speeds = {Case(name, 0, way): [messages.median(Case(name, size, way)) / 1e9
                                   for size in plan.SIZES] for name, way in plan.CURVES}
    top = math.ceil(max(rate for rates in speeds.values() for rate in rates))

    def y_of(rate: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * rate / top

    parts = [text(LEFT, 24, f"Encryption in GB/s on one core of {cpu}, with OpenSSL "
                  f"{messages.openssl}", "start"),
             text((LEFT + RIGHT) / 2, BOTTOM + 38, "message size")]
    if messages.current:
        fastest = messages.median(Case(plan.GCM, plan.BULK, on_current=True)) / 1e9
        parts.append(text(LEFT + 8, TOP + 16, f"Not drawn: {plan.GCM} on OpenSSL "
                          f"{messages.current}, which reaches {fastest:.0f} GB/s", "start"))
    for rate in range(0, top + 1, 1 + top // 12):
        parts += [f'<path d="M{LEFT} {y_of(rate):.0f}H{RIGHT}" stroke="#ddd"/>',
                  text(LEFT - 8, y_of(rate) + 4, str(rate), "end")]
    parts += [text(x_of(4**n), BOTTOM + 20, plan.size_label(4**n)) for n in range(2, 10)]

    label_y = 0.0
    for case, rates in sorted(speeds.items(), key=lambda curve: -curve[1][-1]):
        colour = COLOURS[case.algorithm]
        points = " ".join(f"{x_of(s):.0f},{y_of(r):.0f}" for s, r in zip(plan.SIZES, rates))
        style = ('stroke-dasharray="5 4"' if case.algorithm in plan.PEERS else
                 f'stroke-width="{3.5 if case.way == "batch" else 1.75}"')
        label_y = max(y_of(rates[-1]) + 4, label_y + 15)
        parts += [f'<polyline points="{points}" fill="none" stroke="{colour}" {style}/>',
                  text(RIGHT + 8, label_y, plan.label(case), "start", colour)]
    return parts


def bars(files: Files) -> list[str]:
    ratios = {title: files.ratio(ours, peer) for title, ours, peer in BESIDE_AGE}
    # A long bar is cut, so that the others stay readable.
    longest = 6
    unit = (WIDTH - BARS_LEFT - 60) / longest
    parts = [text(LEFT, BARS_TOP - 14, f"ets-file ÷ age (the line), on "
                  f"{plan.size_label(files.mib << 20)} with a key unless stated", "start")]
    for row, (title, ratio) in enumerate(ratios.items()):
        y, width = BARS_TOP + row * BAR, unit * min(ratio, longest)
        parts += [text(BARS_LEFT - 8, y + 12, title, "end"),
                  f'<rect x="{BARS_LEFT}" y="{y}" width="{width:.0f}" height="{BAR - 5}" '
                  f'fill="{COLOURS[plan.X16]}"/>',
                  text(BARS_LEFT + width + 6, y + 12,
                       f"{'… ' if ratio > longest else ''}{ratio:.1f}", "start")]
    return [*parts,
            f'<path d="M{BARS_LEFT + unit:.0f} {BARS_TOP - 4}v{len(ratios) * BAR}" stroke="#000"/>']


def draw(messages: Messages, files: Files, cpu: str) -> str:
    height = BARS_TOP + len(BESIDE_AGE) * BAR + 10
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" '
                      'font-family="sans-serif" font-size="13">',
                      '<rect width="100%" height="100%" fill="white"/>',
                      *curves(messages, cpu), *bars(files), "</svg>\n"])
