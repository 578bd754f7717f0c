"""The results as Markdown."""
import statistics

import plan
from backlog import WRITERS, Backlogs
from files import BESIDE_AGE, Files
from folders import BESIDE_RCLONE, Folders
from messages import Case, Messages
from plan import BULK, DIRECTIONS, label, size_label
from stores import CROWDS, KINDS, ROWS, Stores


def table(title: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def megabytes(rate: float) -> str:
    return f"{rate / 1e6:.0f}"


def with_spread(ratios: list[float]) -> str:
    low, middle, high = statistics.quantiles(ratios, method="inclusive")
    return f"**{middle:.2f}** ({low:.2f}–{high:.2f})"


def comparisons(messages: Messages, files: Files) -> str:
    return table("Messages", ["Speed ratio (quartiles)", "Size", *DIRECTIONS], [
        *([f"{label(ours)} ÷ {label(peer)}", size_label(ours.size),
           *(with_spread(messages.ratios(ours._replace(direction=d), peer._replace(direction=d)))
             for d in DIRECTIONS)] for ours, peer in plan.COMPARISONS),
        [f"`openssl enc`: {plan.X16}-FILE ÷ AES-256-CTR", size_label(files.mib << 20),
         *(with_spread(files.ratios(f"enc -{d}", f"ctr -{d}")) for d in "ed")]])


def by_size(messages: Messages) -> str:
    return table("MB/s to encrypt", ["", *map(size_label, plan.SIZES)], [
        [label(Case(name, 0, way)),
         *(megabytes(messages.median(Case(name, size, way))) for size in plan.SIZES)]
        for name, way in plan.CURVES])


def lesser_cpus(messages: Messages) -> str:
    present = {title: kernels for title, kernels in plan.LESSER.items()
               if messages.median(plan.ON_LESSER[0]._replace(kernels=kernels))}
    speeds = [[label(case), *(megabytes(messages.median(case._replace(kernels=kernels)))
                              for kernels in present.values())] for case in plan.ON_LESSER]
    ratios = [messages.ratio(Case(plan.X16, BULK, kernels=kernels),
                             Case(plan.CHACHA, BULK, kernels=kernels))
              for kernels in present.values()]
    return table(f"MB/s at {size_label(BULK)}, with fewer instructions for all", ["", *present],
                 [*speeds, [f"{plan.X16} ÷ {plan.CHACHA}", *(f"{ratio:.2f}" for ratio in ratios)]])


def python(messages: Messages) -> str:
    def row(case: Case) -> list[str]:
        libets, gcm = plan.python_peers(case)
        extra = statistics.median(case.size * (1 / a - 1 / b) for a, b in zip(
            messages.rounds[case], messages.rounds[libets]))
        return [label(case), size_label(case.size), f"{messages.ratio(case, gcm):.2f}",
                f"{messages.ratio(case, libets):.2f}", f"{extra * 1e6:.2f}"]

    return table("Python's `encrypt`",
                 ["", "Size", "÷ `AESGCM`", "÷ libets", "µs more than libets"],
                 [row(case) for case in plan.IN_PYTHON])


def beside_age(files: Files) -> str:
    def row(title: str, ours: str, peer: str) -> list[str]:
        alone = f"{ours} -j1"
        return [title, with_spread(files.ratios(ours, peer)),
                *(f"{1e3 / files.median(key):.1f}" for key in (ours, peer)),
                f"{files.ratio(ours, alone):.2f}" if alone in files.rounds else "",
                f"{files.peak_mib[ours]:.0f}" if ours in files.peak_mib else ""]

    size = size_label(files.mib << 20)
    return table(f"`ets-file`, on {size} with a key unless stated",
                 ["", "÷ age", "ms", "age's ms", "÷ one thread", "Peak MiB"],
                 [row(*entry) for entry in BESIDE_AGE]) + (
        f"\nA seal piped into a verify peaks at {files.peak_mib['x1']:.0f} MiB for {size}, and at "
        f"{files.peak_mib['x10']:.0f} MiB for ten times that.\n")


def beside_rclone(folders: Folders) -> str:
    rows = [[title, with_spread(folders.ratios(ours, peer)),
             *(f"{1e3 / folders.median(key):.0f}" for key in (ours, peer))]
            for title, ours, peer in BESIDE_RCLONE]
    return table(f"`ets-file`, on {folders.count:,} files of 20 kB on disk",
                 ["", "÷ rclone crypt", "ms", "rclone's ms"], rows) + (
        f"\n{folders.setting}. Each `rclone copy` is followed by one sync of the file system.\n")


def crowds(stores: Stores) -> str:
    def figures(case: str) -> list[str]:
        if case not in stores.rounds:
            return ["", ""]
        return [f"{stores.median(case):,.0f}", f"{1e3 * stores.slowest.median(case):.3g}"]

    rows = [[str(count), *figures(ours), *figures(peer),
             with_spread(stores.ratios(ours, peer)) if peer in stores.rounds else ""]
            for count in CROWDS
            for ours, peer in [(f"crowd {count} ours", f"crowd {count} release")]]
    return table("Synced encryption with one file",
                 ["Processes", "A second", "p99, ms", "ets 0.3.0: a second", "p99, ms",
                  "÷ ets 0.3.0"], rows)


def copies(stores: Stores) -> str:
    rows = [[f"from {KINDS[source]} to {KINDS[target]}", f"{round(rate, -3):,.0f}",
             f"{peak / 1024:.0f}"] for (source, target), (rate, peak) in stores.copies.items()]
    return table(f"`ets-store copy`, of {stores.tags:,} tags", ["", "Tags a second", "Peak MiB"],
                 rows)


def tag_store(stores: Stores) -> str:
    rows = [[title, with_spread(stores.ratios(ours, peer)),
             *(f"{float(f'{1e6 / stores.median(key):.3g}'):,g}" for key in (ours, peer))]
            for title, ours, peer in ROWS if peer in stores.rounds]
    sizes, each = ", ".join(f"{size / 1e3:.0f}" for size in stores.sizes), stores.bytes_each
    return table("The tag store", ["Speed ratio (quartiles)", "", "µs", "peer's µs"], rows) + (
        f"\nWith {stores.tags:,} tags kept, on {stores.versions}.\n"
        f"A tag takes {each['file']:.0f} bytes of a file, or {each['expiring']:.0f} with a "
        f"lifetime; {each['redis']:.0f} of Redis's memory; and {each['postgres']:.0f} in "
        f"PostgreSQL.\nA file that was given 5,000 tags a second, each with a lifetime of one "
        f"second, had these kB after each second: {sizes}.\n\n{crowds(stores)}\n{copies(stores)}")


def backlogs(results: Backlogs) -> str:
    rows = [[title, with_spread(results.ratios((title, True), (title, False))),
             *(f"{results.median((title, has_backlog)):,.0f}" for has_backlog in (True, False)),
             f"{before:,}", f"{after:,}"] for title, (before, after) in results.expired.items()]
    return table(f"Keeping beside a backlog of expired tags, with {WRITERS} processes",
                 ["", "÷ no backlog", "A second", "With no backlog", "Expired before", "After"],
                 rows)
