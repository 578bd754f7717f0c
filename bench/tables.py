"""The results as Markdown."""
import statistics

import plan
from backlog import WRITERS, Backlogs
from files import BESIDE_AGE, Files
from folders import BESIDE_RCLONE, Folders
from messages import Case, Messages
from plan import BULK, label, size_label
from stores import CROWDS, KINDS, ROWS, Stores


def table(title: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def megabytes(rate: float) -> str:
    return f"{rate / 1e6:.0f}"


def with_spread(ratios: list[float]) -> str:
    low, middle, high = statistics.quantiles(ratios, method="inclusive")
    return f"**{middle:.2f}** ({low:.2f}–{high:.2f})"


def headings(messages: Messages) -> list[str]:
    def short(version: str) -> str:
        return ".".join(version.split(".")[:2])

    return [f"{direction}, {short(messages.current if on_current else messages.openssl)}"
            for on_current, direction in plan.columns(bool(messages.current))]


def ratios(messages: Messages, comparison: plan.Comparison) -> list[str]:
    """Empty if this CPU lacks its kernels."""
    pairs = [column.of(comparison) for column in plan.columns(bool(messages.current))]
    return [with_spread(messages.ratios(*pair)) for pair in pairs if messages.median(pair.peer)]


def at_best(messages: Messages, comparison: plan.Comparison) -> str:
    """Both ways, on the newest OpenSSL."""
    return ", ".join(f"{messages.ratio_at_best(*column.of(comparison)):.2f}"
                     for column in plan.columns(bool(messages.current))[:2])


def comparisons(messages: Messages, files: Files) -> str:
    rows = [[f"{label(ours)} ÷ {label(peer)}{', with only AVX2' * (ours.kernels == 'avx2')}",
             size_label(ours.size), *figures, at_best(messages, plan.Comparison(ours, peer))]
            for ours, peer in plan.COMPARISONS
            if (figures := ratios(messages, plan.Comparison(ours, peer)))]
    enc = [with_spread(files.ratios(f"enc -{d}", f"ctr -{d}")) for d in "ed"]
    return table("Messages, by version of OpenSSL",
                 ["", "Size", *headings(messages), "At best"], rows) + (
        f"\nOn {size_label(files.mib << 20)}, the system's `openssl enc` with {plan.X16}-FILE ÷ "
        f"with AES-256-CTR is {enc[0]} to encrypt, and {enc[1]} to decrypt.\n")


def new_contexts(messages: Messages) -> str:
    rows = [[pair.ours.way.replace("-", " "), size_label(pair.ours.size), str(pair.ours.threads),
             *ratios(messages, pair)] for pair in plan.IN_NEW_CONTEXTS]
    return table(f"A new context for each message: {plan.SHA256} ÷ {plan.GCM}",
                 ["Cipher found", "Size", "Threads", *headings(messages)], rows)


def by_size(messages: Messages) -> str:
    return table(f"MB/s to encrypt, on OpenSSL {messages.openssl}",
                 ["", *map(size_label, plan.SIZES)],
                 [[label(case) + f", on {messages.current}" * case.on_current,
                   *(megabytes(messages.median(case._replace(size=size))) for size in plan.SIZES)]
                  for case in plan.curves(bool(messages.current))])


def lesser_cpus(messages: Messages) -> str:
    present = {title: kernels for title, kernels in plan.LESSER.items()
               if messages.median(plan.ON_LESSER[0]._replace(kernels=kernels))}
    speeds = [[label(case), *(megabytes(messages.median(case._replace(kernels=kernels)))
                              for kernels in present.values())] for case in plan.ON_LESSER]
    return table(f"MB/s at {size_label(BULK)}, with this CPU limited to older instructions",
                 ["", *present], speeds)


def python(messages: Messages) -> str:
    def row(case: Case) -> list[str]:
        libets, gcm = plan.python_peers(case)
        extra = statistics.median(case.size * (1 / a - 1 / b) for a, b in zip(
            messages.rounds[case], messages.rounds[libets]))
        return [label(case), size_label(case.size), f"{messages.ratio(case, gcm):.2f}",
                f"{messages.ratio(case, libets):.2f}", f"{extra * 1e6:.2f}"]

    return table("Python's `encrypt`",
                 ["", "Size", "÷ `AESGCM`", "÷ libets", "µs more than libets"],
                 [row(case) for case in plan.IN_PYTHON]) + (
        "\nThe ratios to `AESGCM` include the cost of its wrapper, which is high in older releases "
        "of `cryptography`.\nThey do not compare the ciphers alone.\n")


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
    rows = [[str(count), f"{stores.median(f'crowd {count}'):,.0f}",
             f"{1e3 * stores.slowest.median(f'crowd {count}'):.3g}"] for count in CROWDS]
    return table("Synced encryption with one file", ["Processes", "A second", "p99, ms"], rows)


def copies(stores: Stores) -> str:
    rows = [[f"from {KINDS[source]} to {KINDS[target]}", f"{round(rate, -3):,.0f}",
             f"{peak / 1024:.0f}"] for (source, target), (rate, peak) in stores.copies.items()]
    return table(f"`ets-store copy`, of {stores.tags:,} tags", ["", "Tags a second", "Peak MiB"],
                 rows)


def tag_store(stores: Stores) -> str:
    rows = [[title, with_spread(stores.ratios(ours, peer)),
             *(f"{float(f'{1e6 / stores.median(key):.3g}'):,g}" for key in (ours, peer))]
            for title, ours, peer in ROWS]
    each = stores.bytes_each
    return table("The tag store", ["", "Ratio", "µs", "peer's µs"], rows) + (
        f"\nWith {stores.tags:,} tags kept, on {stores.versions}.\n"
        f"A tag takes {each['file']:.0f} bytes of a file, or {each['expiring']:.0f} with a "
        f"lifetime; {each['redis']:.0f} of Redis's memory; and {each['postgres']:.0f} in "
        f"PostgreSQL.\nA file that was given 5,000 tags a second, each with a lifetime of one "
        f"second, had {stores.sizes[0] / 1e3:.0f} kB after one second, and "
        f"{stores.sizes[-1] / 1e3:.0f} kB after {len(stores.sizes)}.\n\n"
        f"{crowds(stores)}\n{copies(stores)}")


def backlogs(results: Backlogs) -> str:
    rows = [[title, with_spread(results.ratios((title, True), (title, False))),
             *(f"{results.median((title, has_backlog)):,.0f}" for has_backlog in (True, False)),
             f"{before:,}", f"{after:,}"] for title, (before, after) in results.expired.items()]
    return table(f"Adding tags while expired ones await deletion, with {WRITERS} processes",
                 ["", "÷ no backlog", "A second", "With no backlog", "Expired before", "After"],
                 rows)
