"""The example of docs/reference/library.md, built in each way that the page shows."""
import re
import shutil

import pytest
from fbus_tools import ROOT, Capture
from peers import start_sim

RELEASED = ROOT / "tests/install/released"


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs/reference/library.md").read_text(), re.M | re.S)


@pytest.fixture
def project(tmp_path):
    (tmp_path / "values.cpp").write_text(blocks("cpp")[0])
    return tmp_path


def build(installed, project, lists, *options):
    (project / "CMakeLists.txt").write_text(lists)
    installed.run("cmake", "-S", project, "-B", project / "build", "-G", "Ninja", *options)
    installed.run("cmake", "--build", project / "build", "--parallel", 2)
    shutil.copy(project / "build/values", project)


def check_example(installed, project):
    session = blocks("console")[0].splitlines()
    for line in session:
        if line.startswith("$ "):
            printed = installed.run("sh", "-c", line[2:], cwd=project)
    assert printed.splitlines() == session[-1:]

    capture = Capture()
    capture.poll(2, 13, [0], answered=False)
    capture.poll(2, 13, [1000, 500])
    lines = installed.run(project / "values", capture.save(project / "made.fbus"), "2=saginomiya-lne").splitlines()
    assert lines[0].startswith("no-response at byte 0: ")
    assert lines[1:] == ["2:ch1.opening 100.0 %", "2:ch2.opening 50.0 %"]
    assert "none.fbus" in installed.run(project / "values", "none.fbus", code=1)


def test_through_find_package(installed, project):
    build(installed, project, blocks("cmake")[0], f"-DCMAKE_PREFIX_PATH={installed.prefix}", "-DCMAKE_CXX_STANDARD=14",
          "-DCMAKE_CXX_FLAGS=-Wall -Wextra -Wpedantic -Werror", "-DCMAKE_NO_SYSTEM_FROM_IMPORTED=ON")
    check_example(installed, project)


def test_through_pkg_config(installed, project):
    (project / "prefix").symlink_to(installed.prefix)  # A shell would split the real one at its space
    folder = project / "prefix" / installed.find("fbus.pc").parent.relative_to(installed.prefix)
    installed.run("sh", "-c", blocks("sh")[0], cwd=project, PKG_CONFIG_PATH=folder)
    check_example(installed, project)


def test_through_fetch_content_with_none_of_the_programs_needs(installed, project):
    # A repository of its own, since the checkout may have changes that are not committed, or no history at all.
    origin = project / "origin"
    for name in ("cmake", "decoders", "include", "lib"):
        shutil.copytree(ROOT / name, origin / name)
    shutil.copy(ROOT / "CMakeLists.txt", origin)
    for words in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "All"]):
        installed.run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", *words, cwd=origin)

    build(installed, project, blocks("cmake")[1], f"-DFBUS_REPOSITORY={origin.as_uri()}",
          "-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0",
          *(f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("CLI11", "Catch2")))
    check_example(installed, project)
    assert "-Werror" not in (project / "build/build.ninja").read_text()
    installed.run("cmake", "--install", project / "build", "--prefix", project / "theirs")
    assert not (project / "theirs").exists()


def test_the_headers_include_only_each_other_and_the_standard_library(installed):
    headers = sorted((installed.prefix / "include").rglob("*.*"))
    assert [header.name for header in headers] == ["events.hpp", "fbus.hpp", "master.hpp", "tools.hpp"]
    for header in headers:
        for name in re.findall(r"#include (.*)", header.read_text()):
            assert re.fullmatch(r'<[a-z_]+>|"fbus/(events|fbus|master).hpp"', name)


def compile_with(installed, source, headers):
    folder = installed.find("libfbus.so").parent
    installed.run("g++", "-std=c++17", "-Wall", "-Wextra", "-Wpedantic", "-Werror", source,
                  "-o", source.with_suffix(""), "-I", headers, "-L", folder, "-lfbus", f"-Wl,-rpath,{folder}")
    return source.with_suffix("")


def test_the_masters_example(installed, start, tmp_path):
    (tmp_path / "valve.cpp").write_text(blocks("cpp")[1])
    assert len(blocks("cpp")[1].splitlines()) <= 20
    program = compile_with(installed, tmp_path / "valve.cpp", installed.prefix / "include")
    for name, setting, printed, demand in (
            ("well", "3:sensor_fault=0", r"gas: [\d.]+ \S+\n", "42.5"),
            ("failed", "3:sensor_fault=1", r"gas: the sensor has failed\nvalve told to close\n", "0.0")):
        (tmp_path / name).mkdir()
        bus = start_sim(start, tmp_path / name, "-b", 19200, "--set", setting, "--set", "2:ch1.demand=42.5")
        assert re.fullmatch(printed, installed.run(program, bus))
        assert installed.run("fbus", "read", "-p", bus, "-b", 19200, "-u", "2=saginomiya-lne", "ch1.demand",
                             "--format", "value") == demand + "\n"
    assert "no such port" in installed.run(program, tmp_path / "none", code=1)


def test_a_program_made_with_the_released_headers_runs(installed, project):
    compile_with(installed, project / "values.cpp", RELEASED)
    check_example(installed, project)


def test_the_released_types_are_unchanged(installed):
    """The same definitions give the same layouts on any system. A Master is one pointer, and may gain functions."""
    def types(folder):
        code = re.sub(r"//.*", "", "".join(path.read_text() for path in folder.glob("fbus/*.hpp")))
        found = re.findall(r"^(?:using .*;|enum .*;|(?:struct|class) (?:.*\n)+?};)", code, re.M)
        return {" ".join(definition.split()) for definition in found}

    assert len(types(RELEASED)) == 17
    changed = types(RELEASED) - types(installed.prefix / "include")
    assert [old for old in changed if not old.startswith("class Master {")] == []


def test_the_released_symbols_are_exported(installed):
    listing = installed.run("nm", "--dynamic", "--defined-only", "--demangle", installed.find("libfbus.so"))

    def alike(names):
        """Which integers size_t and int64_t are depends on the processor."""
        return {re.sub(r"unsigned (long|int)|long( long)?|(?<=\d)ll?", "", name) for name in names}

    exported = [line.split(maxsplit=2)[2] for line in listing.splitlines()]
    assert alike((RELEASED / "symbols.txt").read_text().splitlines()) <= alike(exported)
