"""The results as Markdown."""
import statistics

import plan
from measure import Case, FileRun, Results
from plan import BULK, DIRECTIONS, X16, size_label


def table(title: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def megabytes(rate: float) -> str:
    return f"{rate / 1e6:.0f}"


def ratio_with_spread(results: Results, ours: Case, peer: str) -> str:
    low, middle, high = statistics.quantiles(
        results.ratios(ours, Case(peer, ours.size, ours.direction)), method="inclusive")
    return f"**{middle:.2f}** ({low:.2f}–{high:.2f})"


def comparisons(results: Results) -> str:
    return table("Ratios", ["Speed ratio (quartiles)", "Size", *DIRECTIONS, "Goal"], [
        [f"{ours.algorithm}{'' if ours.kernels == 'auto' else f', {ours.kernels} forced'} ÷ {peer}",
         size_label(ours.size),
         *(ratio_with_spread(results, ours._replace(direction=d), peer) for d in DIRECTIONS), goal]
        for ours, peer, goal in plan.COMPARISONS if results.rate(ours)])


def by_size(results: Results, direction: str, algorithms: list[str]) -> str:
    return table(f"MB/s to {direction}", ["", *map(size_label, plan.SIZES)], [
        [name, *(megabytes(results.rate(Case(name, size, direction))) for size in plan.SIZES)]
        for name in algorithms])


def kernels(results: Results) -> str:
    return table(f"Kernels, at {size_label(BULK)}", ["MB/s", "Kernel", *DIRECTIONS], [
        [name, kernel, *(megabytes(results.rate(Case(name, BULK, d, kernel))) for d in DIRECTIONS)]
        for name in plan.OURS for kernel in plan.KERNELS[name]
        if results.rate(Case(name, BULK, kernels=kernel))])


def pieces(results: Results) -> str:
    whole = [Case(X16, BULK, direction) for direction in DIRECTIONS]
    return table(f"{X16} in pieces, at {size_label(BULK)}", ["÷ one update", *DIRECTIONS], [
        [f"{piece} B pieces", *(f"{results.ratio(c._replace(piece=piece), c):.2f}" for c in whole)]
        for piece in plan.PIECES])


def files(runs: dict[tuple[str, str], FileRun], mib: int) -> str:
    return table(f"A {mib} MiB file through `openssl enc`", ["MB/s", *DIRECTIONS, "Peak memory"], [
        [cipher, *(megabytes((mib << 20) / runs[cipher, d].seconds) for d in DIRECTIONS),
         f"{max(runs[cipher, d].peak_kib for d in DIRECTIONS) / 1024:.1f} MiB"]
        for cipher in plan.FILE_CIPHERS])
