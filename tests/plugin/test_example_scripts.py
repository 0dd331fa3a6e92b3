import runpy
from itertools import pairwise, permutations, product, zip_longest
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_sudoku(capsys):
    puzzle = runpy.run_path(EXAMPLES / "sudoku.py")["PUZZLE"]
    grid = [line.split() for line in capsys.readouterr().out.splitlines()]
    corners = product((0, 3, 6), repeat=2)
    boxes = [[cell for row in grid[r : r + 3] for cell in row[c : c + 3]] for r, c in corners]
    assert all(
        sorted(unit) == list("123456789") for unit in [*grid, *zip(*grid, strict=True), *boxes]
    )
    assert all(puzzle[r][c] in (".", grid[r][c]) for r, c in product(range(9), repeat=2))


def test_timetable(capsys):
    runpy.run_path(EXAMPLES / "timetable.py")
    # Music takes an afternoon (2 ways), leaving 2 * 3 * 3 for the sequence. Each of those that
    # uses m mornings leaves history 6 - m; m is 1, 2 or 3 in 2, 8 and 8 of them.
    count = 2 * (2 * 5 + 8 * 4 + 8 * 3)
    assert capsys.readouterr().out.splitlines()[5:] == [
        f"{count} timetables in all",
        "With no lab on Wednesday, these conflict:",
        "  on_an_earlier_day algebra mechanics",
        "  on_an_earlier_day mechanics lab",
        "  lab[0] != 'Wed'",
    ]


def test_tuning_space():
    space = runpy.run_path(EXAMPLES / "tuning_space.py")["space"]
    widths, tiles = [1, 2, 4, 8, 16, *range(32, 513, 32)], range(1, 9)
    assert sorted(map(tuple, space.tolist())) == [
        (x, y, p, q, unroll, shared)
        for x, y, p, q, unroll, shared in product(widths, widths[:6], tiles, tiles, tiles, (0, 1))
        if 32 <= x * y <= 1024 and p % unroll == 0 and not (shared and x * p * y * q > 12288)
    ]


def test_roster(capsys):
    script = runpy.run_path(EXAMPLES / "roster.py")
    # Three of five work each day. Ana, Ben and Chloe all want Saturday off, and Ben's wish is the
    # cheapest to deny; on Sunday, of Ana, Chloe and Dev, it is Dev's.
    assert capsys.readouterr().out.splitlines()[6:] == [
        "Ben works on Sat, which costs 2",
        "Dev works on Sun, which costs 1",
        "cost 3 (OPTIMUM)",
    ]
    for day in script["DAYS"]:
        shifts = sorted(script["roster"][nurse, day] for nurse in script["NURSES"])
        assert shifts == ["-", "-", "day", "day", "night"]


def test_job_shop(capsys):
    jobs = runpy.run_path(EXAMPLES / "job_shop.py")["JOBS"]
    *lines, last = capsys.readouterr().out.splitlines()
    chart = dict(line.split() for line in lines)
    assert last == "ends at 14 (OPTIMUM)"
    for job, tasks in jobs.items():
        spans = [(chart[machine].index(job * length), length) for machine, length in tasks]
        assert all(start + length <= later for (start, length), (later, _) in pairwise(spans))


def test_project(capsys):
    script = runpy.run_path(EXAMPLES / "project.py")
    *rows, last = capsys.readouterr().out.splitlines()
    days = zip_longest(*(row.split()[1].replace(".", "0") for row in rows), fillvalue="0")
    loads = [sum(map(int, day)) for day in days]
    assert max(loads) <= script["CREW"]
    assert last == f"{len(loads)} days (OPTIMUM)"


def test_deliveries(capsys):
    script = runpy.run_path(EXAMPLES / "deliveries.py")
    crates, km = script["CRATES"], script["KM"]
    plans = ((order[:cut], order[cut:]) for order in permutations(crates) for cut in (3, 4))
    least = min(
        sum(km[leg] for route in plan for leg in pairwise(("depot", *route, "depot")))
        for plan in plans
        if all(sum(map(crates.get, route)) <= 12 for route in plan)
    )
    assert capsys.readouterr().out.splitlines()[-1] == f"{least} km (OPTIMUM)"
