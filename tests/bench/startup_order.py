"""Writes cli/startup_order.ld from the functions that the benchmark's one-shot reads run."""
import re
import tempfile
from pathlib import Path

from benchmark import Words, one_shot_reads, output, serving_peer
from fbus_tools import FBUS, ROOT

HEAD = """/* Made by scripts/startup-order. It puts the functions that a one-shot read runs side by side,
   so that the kernel maps fewer of the program's pages. A name that is missing or outdated only costs time. */
SECTIONS { .text.one_shot : {
*(.text.startup .text.startup.*)
"""
TAIL = "} } INSERT BEFORE .text;\n"
# The start of a name takes in a few functions too many, but it outlasts changes and suits other processors.
NAME_LENGTH = 44


def name_starts(words: Words, profile: Path) -> set[str]:
    output(["valgrind", "--tool=callgrind", "--demangle=no", "--compress-strings=no",
            f"--callgrind-out-file={profile}", *words])
    starts = set()
    in_program = False
    for line in profile.read_text().splitlines():
        if line.startswith("ob="):
            in_program = Path(line[3:]).resolve() == Path(FBUS).resolve()
        elif in_program and (name := re.match(r"fn=([A-Za-z_]\w*)", line)):
            # A constructor or destructor has several names, and its section has only one of them.
            starts.add(re.sub(r"([CD])[0-5]([EI])", r"\1?\2", name[1])[:NAME_LENGTH])
    return starts


def link_with(order: str) -> None:
    (ROOT / "cli/startup_order.ld").write_text(HEAD + order + TAIL)
    output(["cmake", "--build", Path(FBUS).parent, "--target", "fbus"])


def main() -> None:
    link_with("")  # Valgrind names only the functions that lie in the usual section
    text = ""
    placed: set[str] = set()
    with tempfile.TemporaryDirectory() as folder, serving_peer(Path(folder)) as port:
        for title, words in one_shot_reads(port).items():
            # Under valgrind, a read is so slow that it has to wait for the line only at a low rate.
            starts = sorted(name_starts([*words, "--baud", 110], Path(folder, "profile")) - placed)
            placed.update(starts)
            text += f"/* {title} */\n*(\n" + "".join(f".text.{start}*\n" for start in starts) + ")\n"
    link_with(text)


if __name__ == "__main__":
    main()
