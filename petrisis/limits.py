"""Every limit on the size of a job. docs/limits.md lists them, and a test holds it to this file."""

#: Bytes in a file that is read.
FILE_SIZE = 20_000_000

#: Bytes in a workbook, once it is unpacked.
WORKBOOK_SIZE = 50_000_000

#: Cells in a sheet of a register that are filled or merged.
SHEET_CELLS = 1_000_000

#: Levels of nesting in an XML file.
XML_DEPTH = 100

#: Elements in an XML file.
XML_ELEMENTS = 500_000

#: Words in a fault tree's file, and inputs that its sequences and exclusions must look through.
TREE_WORDS = 100_000

#: Files of one Open-PSA model. One that is included in several containers counts for each.
MODEL_FILES = 1_000

#: Events into which the common cause groups of an Open-PSA model are split.
COMMON_CAUSE_EVENTS = 10_000

#: Levels of nesting in an expression, with its definitions written out.
EXPRESSION_DEPTH = 100

#: Operations in an expression, with its definitions written out.
EXPRESSION_SIZE = 100_000

#: Values of a list, or points, in one table; and values of a discrete SciPy law.
TABLE_ENTRIES = 100_000

#: Values of a discrete law from which a variable is drawn.
DRAWN_VALUES = 10_000

#: Rows for each tail, in the table of a continuous SciPy law.
QUANTILE_ROWS = 50_000

#: Servers of one transition whose law is not exponential.
SERVERS = 200

#: Firings at one instant, beyond ten for each transition, before the net counts as looping.
FIRINGS_AT_ONE_INSTANT = 100_000

#: Firings in one history, unless `max_firings` says otherwise.
FIRINGS_IN_A_HISTORY = 100_000_000

#: The same for a FirstTime with no end, beside measures that the horizon ends. It is then left out.
FIRINGS_PAST_THE_HORIZON = 100_000

#: Firings that a trace keeps.
FIRINGS_IN_A_TRACE = 1_000_000

#: Firings that a stepper can undo.
FIRINGS_UNDONE = 100_000

#: Firings that a stepper makes in search of a condition, if it has no horizon and no `limit`.
FIRINGS_TO_A_CONDITION = 100_000

#: Numbers that the measures of one net give, each point of a curve counting one.
MEASURED_VALUES = 100_000

#: Values that `keep` holds: the histories, times the numbers that are kept of each.
KEPT_VALUES = 50_000_000

#: Channels in one vote of a safety function.
CHANNELS_IN_A_VOTE = 100

#: Channels in a safety function, each part of a channel counting one.
CHANNELS = 2_000

#: Dates of one test in a mission.
TEST_DATES = 100_000

#: Test dates of one ageing mode, for the exact method.
AGEING_DATES = 10_000

#: Distinct dates in a mission times blocks, for the exact method.
EXACT_PANELS = 3_000_000

#: Joint states of the members of common causes across blocks, for the exact method.
JOINT_STATES = 512

#: Nodes of a decision diagram while it is built, of about 40 bytes each.
DECISION_NODES = 20_000_000

#: Pairs of values that the arithmetic of one measure combines in its decision diagram.
DECISION_VALUES = 1_000_000

#: Items in one unit of a plant.
ITEMS_IN_A_UNIT = 100

#: Modes and maintenances of all the items of a plant.
PLANT_MODES = 10_000

#: Minimal cuts of what is left of a plant's flow, once series and parallel parts are merged.
PLANT_CUTS = 500

#: Tanks of a plant.
TANKS = 20

#: Terms that it takes to write out a plant's loops of needs, pass by pass.
LOOP_TERMS = 10_000

#: States that the solver keeps, unless `max_states` says otherwise.
STATES = 1_000_000

#: Crossings of levels and of the time that the solver follows.
SOLVER_CROSSINGS = 1_000

#: States of a safety function with crews, if no method was asked for.
STATES_BY_DEFAULT = 50_000

#: States of a function with its demands, up to which its hazard rate is solved by default.
STATES_OF_DEMANDS = 5_000

#: Bytes for each state that the solver may keep, on average. Fewer states are kept of a wider net.
BYTES_IN_A_STATE = 1_000

#: Ways out of each state that the solver may keep, on average.
EDGES_IN_A_STATE = 40

#: Kinds of date at which the solver follows each state that it may keep, on average.
DATES_IN_A_STATE = 10

#: Dates of periodic transitions and fixed delays that the solver follows.
SOLVER_DATES = 100_000

#: Possible ends of fixed delays that the solver follows, summed over its dates.
SOLVER_DELAYS = 500_000

#: Values of a minimum or a maximum, for each of which the solver finds a first passage.
SOLVER_LEVELS = 1_000

#: States between two dates for which the solver may use dense matrices.
DENSE_STATES = 4_000

#: Multiplications with one sparse matrix, of which a core does about a thousand million a second.
SOLVER_WORK = 300_000_000_000

#: Entries that the elimination of states keeps for the long run, of eight bytes each.
ELIMINATION_ENTRIES = 200_000_000

#: Multiplications in that elimination, of which a core does some twenty thousand million a second.
ELIMINATION_WORK = 1_000_000_000_000

#: Points of a sweep, and samples of an uncertainty study.
POINTS = 100_000

#: Minimal cut sets that are all listed. Of more, the likeliest twentieth of this number are.
CUT_SETS = 20_000

#: Nodes of the decision diagrams that find minimal cut sets.
CUT_SET_NODES = 5_000_000

#: Steps, and nodes, for the exact Fussell-Vesely importances. Beyond that they are bounded.
CUT_SET_STEPS = 1_000_000

#: Places and transitions in a drawing.
DRAWN_NODES = 1_500

#: Places and transitions of a net that is drawn whole. A larger one has its components closed.
#: Also the inputs of all gates of a fault tree that is drawn whole.
DRAWN_WHOLE = 120

#: Seconds that Graphviz may take to lay a net out.
LAYOUT_SECONDS = 20

#: Tabs of the browser that one `petrisis view` serves.
TABS = 16

#: Expressions that are watched on the timeline of one tab.
WATCHED = 12

#: Replaced plays that one tab can bring back.
PLAYS_UNDONE = 100
