"""The positions of the kernel's scalars in `State.now`, and the codes that they hold."""

# Saved with each decision, and restored by backtracking.
EVENTS = 0
REASONS = 1  # The top of the stack of reasons.
SAVED_CELLS = 2
POPPED = 3
CURSOR = 4  # The variables before it in `Branching.variables` are fixed.
FIXED_CANDIDATES = 5
ASSUMED = 6  # The assumptions before it hold.
RESTORED = 7  # How many those are.
IS_FLIPPED = RESTORED  # In a level's record alone: enumeration has been through the other branch.

LEVEL = 8
FLOOR = 9  # Enumeration never jumps below this level.
HEAD = 10  # The events before it are propagated.
OPEN_REASON = 11  # Where the reason that is being stated begins.
REASON_ROOM = 12
FAILED_VIEW = 13  # The pruning that emptied a domain, or -1.
FAILED_VALUE = 14
FAILED_REASON = 15
IS_REFUTED = 16

ARENA_TOP = 17
MOVABLE = 18  # The clauses from here on may be moved or deleted.
POOL_TOP = 19
LONGEST_LIST = 20
NEXT_REDUCTION = 21
ARENA_LIMIT = 22

HEAP_SIZE = 23
LEARNED_SIZE = 24
MARKED = 25
STAMP = 26
ASSUMPTIONS = 27
ZERO = 28  # A view that is always 0.

# What the caller sets for an episode.
VARIABLE_RULE = 29
VALUE_RULE = 30
RESTART_UNIT = 31  # Conflicts a unit of the Luby sequence; 0 restarts when the glue rises.
WORK_LIMIT = 32
CONFLICT_LIMIT = 33
LEAST_CONFLICTS = 34  # The work limit applies from this many on.
CANDIDATES = 35
ENUMERATES = 36

LUBY_COUNT = 37
LUBY_TERM = 38
LAST_RESTART = 39
LONGEST_TRAIL = 40

WORK = 41  # About one for each array element that is visited.
DECISIONS = 42
CONFLICTS = 43
PROPAGATIONS = 44
RESTARTS = 45
REDUCTIONS = 46
SOLUTIONS = 47
LEARNED_LITERALS = 48
CONFLICT_LEVELS = 49
GLUES = 50

RELAXES = 51  # The caller solves the linear relaxation before each decision, and sets the rest.
RELAXED_AT = 52  # The decisions and conflicts so far, when it last did.
DUAL_TERMS = 53
DUAL_LIMIT = 54
SUGGESTED_VIEW = 55  # The next decision, if it is still open.
SUGGESTED_VALUE = 56
COUNT = 57

# In `State.reals`.
ACTIVITY_STEP = 0
WEIGHT_STEP = 1
RECENT_GLUE = 2
USUAL_GLUE = 3

# Variable rules.
BY_ACTIVITY = 0
BY_WEIGHT = 1
BY_ANNOTATIONS = 2  # And then by weight.

# Value rules.
SAVED_PHASE = 0
TARGET = 1
LONGEST_TRAIL_TARGET = 2

# Why a kernel returned.
PAUSED = 0
NEEDS_ROOM = 1
SOLVED = 2
EXHAUSTED = 3
ASSUMPTIONS_FAILED = 4
LIMIT_REACHED = 5
FIXED_POINT = 6
CONFLICT = 7
NEEDS_RELAXATION = 8
