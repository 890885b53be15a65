"""The installed program, away from the checkout."""
import re

from fbus_tools import ROOT

READ = ("read", "-p", "sim:", "2:ch1.opening", "--format", "value")


def test_the_program_runs_on_its_library_after_a_move(installed):
    assert installed.run("fbus", *READ) == "100.0\n"
    for folder, program in (installed.prefix, "bin/fbus"), (installed.build, "fbus"):
        loaded = installed.run("ldd", folder / program)
        assert f"libfbus.so.0 => {folder}/" in loaded and "libserialport" in loaded


def test_no_library_is_loaded_from_the_current_folder(installed, tmp_path):
    for name in ("libc.so.6", "libstdc++.so.6", "libfbus.so.0", "libz.so.1"):
        (tmp_path / name).write_text("Not a library. " * 100)
    for program in (installed.prefix / "bin/fbus", installed.build / "fbus"):
        assert installed.run(program, *READ, cwd=tmp_path) == "100.0\n"


def test_nothing_installed_leads_back_to_the_checkout(installed):
    listing = installed.run("readelf", "-d", installed.prefix / "bin/fbus", installed.find("libfbus.so"))
    assert re.findall(r"PATH\).*\[(\W*\w+)", listing) == ["$ORIGIN"]
    for path in [*installed.prefix.rglob("*.cmake"), installed.find("fbus.pc")]:
        assert f"{ROOT}/" not in path.read_text()


def test_the_library_promises_its_interface_and_nothing_else(installed):
    listing = installed.run("nm", "--dynamic", "--defined-only", "--demangle", installed.find("libfbus.so"))
    names = {line.split(maxsplit=2)[2] for line in listing.splitlines() if " A " not in line}
    assert {"fbus::api::version()@@FBUS_0", "typeinfo for fbus::api::Error@@FBUS_0"} <= names
    for name in names:
        assert name.endswith("@@FBUS_0") == bool(re.match(r"(.* for )?fbus::api::", name)), name
        assert re.search("@@FBUS_(0|PRIVATE_.*)$", name), name


def test_installed_decoders_do_not_hide_the_built_in_ones(installed):
    names = sorted(path.name for path in installed.find("decoders").iterdir())
    assert names == sorted(path.name for path in (ROOT / "decoders").iterdir())
    listing = installed.run("fbus", "devices", XDG_DATA_DIRS=installed.prefix / "share")
    assert "built in" in listing and str(installed.prefix) not in listing


def test_every_help_ends_with_examples_that_run(installed, tmp_path):
    helps = installed.helps()
    assert {("read",), ("sizing", "watch"), ("devices", "check")} < set(helps)
    examples = []
    for command, text in helps.items():
        own = [line.strip() for line in text.partition("\nExamples:\n")[2].strip().splitlines()]
        assert own and all(line.startswith("fbus ") for line in own), command
        assert any(" ".join(("fbus", *command)) in line for line in own), command
        examples += own
    for example in dict.fromkeys(examples):
        installed.run("bash", "-o", "pipefail", "-c", example, cwd=tmp_path)


def test_the_manual_page_has_every_option_and_example(installed):
    page = installed.find("fbus.1")
    assert installed.run("sh", "-c", 'groff -man -ww -z "$0" 2>&1', page) == ""
    text = installed.run("groff", "-man", "-Tutf8", "-P-cbou", "-rLL=200n", page)
    for command, help_text in installed.helps().items():
        assert " ".join(("fbus", *command)) in text
        for option in set(re.findall(r"--[a-z][a-z0-9-]*", help_text)):
            assert option in text, command
        if "\nCommands:\n" not in help_text:
            for example in help_text.partition("\nExamples:\n")[2].strip().splitlines():
                assert example.strip() in text
