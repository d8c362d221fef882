* The model of plant.lp.
NAME          plant
OBJSENSE
    MAX
ROWS
 N  profit
 L  wood
 G  mix
 L  space
 L  closed
COLUMNS
    chairs    profit    5              wood      2
    chairs    mix       1
    MARKER    'MARKER'                 'INTORG'
    tables    profit    4              wood      3
    tables    mix       -1             closed    1
    MARKER    'MARKER'                 'INTEND'
    open      profit    -6
    batch     profit    2              wood      1
RHS
    rhs       profit    -10            wood      24.5
    rhs       mix       -3             space     50
    rhs       closed    1
RANGES
    range     mix       7
BOUNDS
 UP bound     chairs    8
 UP bound     tables    9
 BV bound     open
 LO bound     batch     4
 SC bound     batch     6
SOS
 S1 SOS       either    1
    chairs    1
    batch     2
QUADOBJ
    chairs    chairs    -2
    chairs    tables    0.5
QCMATRIX      space
    chairs    chairs    1
    tables    tables    1
INDICATORS
 IF closed    open      0
ENDATA
