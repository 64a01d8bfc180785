#!/usr/bin/env python3
"""Runs built nanoFramework assemblies on the nanoCLR, and exits 1 unless they prove what they should.

A FOLDER is an .nfproj's output, with all its .pe files. `nanoclr` is taken from the PATH, or from $NANOCLR.
It exits 0 whatever happens, so only what a program prints can be trusted."""
import argparse
import itertools
import os
import re
import subprocess
import sys
from pathlib import Path

TESTS = Path(__file__).resolve().parent
TIMEOUT_SECONDS = 1800


def run(command):
    try:
        environment = {**os.environ, "DOTNET_CLI_UI_LANGUAGE": "en"}
        return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", errors="replace",
                              timeout=TIMEOUT_SECONDS, env=environment, check=False)
    except FileNotFoundError:
        sys.exit(f"{command[0]} is not installed; see docs/nanoframework.md")
    except subprocess.TimeoutExpired:
        sys.exit(f"{command[0]} did not end within {TIMEOUT_SECONDS} s")


def run_on_nanoclr(folder):
    """Returns the program's own lines."""
    assemblies = sorted(folder.resolve().glob("*.pe"), key=lambda path: (path.stem != "mscorlib", path.stem))
    if not assemblies:
        sys.exit(f"{folder}: there are no .pe files; build its .nfproj first")
    output = run([os.environ.get("NANOCLR", "nanoclr"), "run", "--assemblies", *map(str, assemblies)]).stdout
    lines = [line for line in output.splitlines() if line]
    if "Ready." not in lines:
        sys.exit(f"{output}\n{folder}: the nanoCLR did not start the program")
    return list(itertools.takewhile(lambda line: line != "Done.", lines[lines.index("Ready.") + 1:]))


def run_on_desktop(*arguments):
    result = run(["dotnet", *map(str, arguments)])
    if result.returncode != 0:
        sys.exit(f"{result.stdout}\ndotnet {arguments[0]} failed")
    return result.stdout


def count_on_desktop(projects):
    total = 0
    for project in projects:
        output = run_on_desktop("test", project)
        counts = re.findall(r"\btotal: *(\d+)", output, re.IGNORECASE)
        if not counts:
            sys.exit(f"{output}\n{project}: dotnet test gave no count")
        total += int(counts[-1])
    return total


def check_tests(options):
    lines = [line for folder in options.folders for line in run_on_nanoclr(folder)]
    passed = sum(line.startswith("Test passed,") for line in lines)
    others = [line for line in lines if line.startswith(("Test failed,", "Test skipped,"))]
    expected = options.expect or count_on_desktop(options.project or [TESTS / "NetMeter.Core.Tests"])
    print(*others, f"nanoCLR: {passed} passed, {len(others)} failed or skipped; desktop: {expected}", sep="\n")
    if not others and passed != expected:
        print("The counts differ: the nanoCLR stopped early, or did not find every test. Its last line:", *lines[-1:])
    return not others and passed == expected > 0


def check_parity(options):
    nano = run_on_nanoclr(options.folder)
    project = TESTS / "NetMeter.NanoClr" / "Desktop"
    run_on_desktop("build", project)
    desktop = run_on_desktop("run", "--no-build", "--project", project).splitlines()
    for number, (ours, theirs) in enumerate(itertools.zip_longest(nano, desktop, fillvalue="(nothing)"), 1):
        if ours != theirs:
            print(f"line {number} differs; bytes are in Base64\nnanoCLR: {ours}\ndesktop: {theirs}")
            return False
    print(f"{len(nano)} lines are the same on both runtimes, the last being:", *nano[-1:])
    return nano[-1:] == ["end: ok"]


def check_benchmark(options):
    lines = run_on_nanoclr(options.folder)
    print(*lines, sep="\n")
    return lines[-1:] == ["end: ok"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True, dest="command")
    tests = commands.add_parser("tests", help="every test passes, and they are as many as on the desktop")
    tests.add_argument("folders", type=Path, nargs="+", metavar="FOLDER")
    tests.add_argument("--project", action="append", help="a desktop project to count; by default the core's tests")
    tests.add_argument("--expect", type=int, help="the desktop's count, if it is already known")
    tests.set_defaults(check=check_tests)
    for name, check, purpose in [("parity", check_parity, "payloads and flash equal those on .NET 10"),
                                 ("benchmark", check_benchmark, "heap and time are within their budgets")]:
        command = commands.add_parser(name, help=purpose)
        command.add_argument("folder", type=Path, metavar="FOLDER")
        command.set_defaults(check=check)
    options = parser.parse_args()
    return 0 if options.check(options) else 1


if __name__ == "__main__":
    sys.exit(main())
