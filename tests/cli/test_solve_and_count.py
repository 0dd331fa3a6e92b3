import json
import os
import re
import signal
import subprocess
import time

import pytest
from support.processes import CSPFOLIO, EXAMPLES, cspfolio, needs_posix, write_random

from cspfolio.adapters.registry import BUILT_IN
from cspfolio.cli import answering
from cspfolio.cli.main import COMMANDS, run

QUEENS = EXAMPLES / "queens.xml"


def test_plain_output_follows_the_competitions_and_verifies(tmp_path):
    solved = cspfolio("solve", "-", input=QUEENS.read_text())
    assert (solved.returncode, solved.stderr) == (0, "")
    assert solved.stdout.startswith("s SATISFIABLE\nv <instantiation")
    assert {line[:2] for line in solved.stdout.splitlines()} == {"s ", "v ", "c "}
    (answer := tmp_path / "answer").write_text(solved.stdout)
    assert run(["verify", str(QUEENS), str(answer)]) == 0


def test_json_names_the_full_spec(capsys):
    assert run(["solve", str(QUEENS), "--solver", "mac:var=dom", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["status"], len(answer["assignment"])) == ("SAT", 8)
    assert answer["solver"].startswith("mac:var=dom,val=")
    assert answer["stats"]["decisions"] > 0


def test_count(capsys):
    assert run(["count", str(QUEENS), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["count"], answer["complete"]) == (92, True)


@pytest.mark.parametrize("command", ["solve", "count", "features"])
@pytest.mark.parametrize("content", [None, "", QUEENS.read_text()[:-40], "not an instance\n"])
def test_a_bad_file_gets_one_line(tmp_path, capsys, command, content):
    path = tmp_path / "bad.xml"
    if content is not None:
        path.write_text(content)
    assert run([command, str(path)]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.count("\n") == 1
    assert "bad.xml" in printed.err


def test_solvers_lists_the_registry(capsys):
    assert run(["solvers", "--json"]) == 0
    assert {entry["name"] for entry in json.loads(capsys.readouterr().out)} >= {"auto", *BUILT_IN}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as caught:
        run([command, "--help"])
    assert caught.value.code == 0
    assert f"cspfolio {command}" in capsys.readouterr().out


@needs_posix
@pytest.mark.parametrize("command", ["solve", "count"])
def test_the_alarm_may_ring_outside_the_loader(command, monkeypatch, capsys):
    monkeypatch.setattr(answering, "load_within", lambda *_, **__: time.sleep(30))
    assert run([command, str(QUEENS), "--time-limit", "0.01"]) == 1
    output = capsys.readouterr().out
    assert output.startswith("s UNKNOWN\n")
    assert "the time limit was reached while loading" in output


@pytest.mark.parametrize(("options", "expected"), [([], 92), (["--limit", "5"], 5)])
def test_all_prints_a_json_line_for_each_solution(capsys, options, expected):
    assert run(["solve", str(QUEENS), "--all", "--json", *options]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == len(set(lines)) == expected
    assert all(sorted(json.loads(line).values()) == list(range(8)) for line in lines)


@pytest.mark.parametrize(
    ("name", "options", "found", "ending"),
    [
        ("queens.xml", [], 92, "s SATISFIABLE\nc solutions 92\n"),
        ("queens.xml", ["--limit", "2"], 2, "s SATISFIABLE\nc solutions at least 2\n"),
        ("pigeons.cnf", [], 0, "s UNSATISFIABLE\nc solutions 0\n"),
    ],
)
def test_all_ends_with_the_status_and_the_count(capsys, name, options, found, ending):
    assert run(["solve", str(EXAMPLES / name), "--all", *options]) == 0
    output = capsys.readouterr().out
    assert (output.count("<values>"), ending in output) == (found, True)


def test_a_limit_needs_all(capsys):
    assert run(["solve", str(QUEENS), "--limit", "2"]) == 2
    assert "--all" in capsys.readouterr().err


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a terminal")
def test_a_terminal_shows_the_count_so_far_and_ctrl_c_prints_it(tmp_path):
    command = [*CSPFOLIO, "count", write_random(tmp_path / "loose.csp", 30, 9, 1)]
    screen, terminal = os.openpty()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, text=True) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"counting: \d+ s, [1-9][\d,]* solutions, \w", shown):
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate()
    os.close(screen)
    assert process.returncode == 130
    assert re.match(r"s UNKNOWN\nc solutions at least [1-9]", output)


def test_a_mistyped_option_shows_its_own_commands_usage(capsys):
    with pytest.raises(SystemExit) as caught:
        run(["solve", str(QUEENS), "--sovler", "mac"])
    assert caught.value.code == 2
    assert capsys.readouterr().err.startswith("usage: cspfolio solve")
