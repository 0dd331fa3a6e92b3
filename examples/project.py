"""A project schedule: tasks that follow each other, share a crew, and take turns with a crane."""

from cspfolio import CumulativeConstraint, NoOverlapConstraint, Problem, solve

# Each task's days, its workers, and the tasks that must be finished first.
TASKS = {
    "survey": (2, 1, []),
    "dig": (4, 3, ["survey"]),
    "drains": (3, 2, ["dig"]),
    "foundation": (5, 3, ["dig"]),
    "frame": (6, 3, ["foundation"]),
    "garage": (4, 2, ["foundation"]),
    "roof": (3, 2, ["frame"]),
    "wiring": (4, 1, ["frame"]),
    "garden": (5, 2, ["drains"]),
    "finish": (2, 4, ["roof", "wiring", "garage"]),
}
CREW, LIFTED = 5, ["frame", "garage", "roof"]
DAYS = {task: days for task, (days, _, _) in TASKS.items()}

problem = Problem()
problem.addVariables(TASKS, range(sum(DAYS.values())))
for task, (_, _, earlier) in TASKS.items():
    for first in earlier:
        problem.addConstraint(f"{first} + {DAYS[first]} <= {task}")
workers = [needed for _, needed, _ in TASKS.values()]
problem.addConstraint(CumulativeConstraint(DAYS.values(), workers, CREW), list(TASKS), name="crew")
problem.addConstraint(NoOverlapConstraint([DAYS[task] for task in LIFTED]), LIFTED, name="crane")
problem.minimize(lambda *starts: max(map(sum, zip(starts, DAYS.values(), strict=True))), TASKS)

result = solve(problem, time_limit=60)
for task, start in result.assignment.items():
    print(f"{task:11}", "." * start + str(TASKS[task][1]) * DAYS[task])
print(f"{result.objective} days ({result.status})")
