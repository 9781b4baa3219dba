* Ranges of each kind, the bound types, a constant, and two sets of markers.
NAME          RICH
OBJSENSE
    MAX
ROWS
 N  COST
 L  LIM1
 G  LIM2
 E  EQ1
 E  EQ2
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    A         COST               1.5   LIM1               1.0
    A         LIM2               1.0
    B         COST              -2.0   LIM1               1.0
    B         EQ1               -1.0
    C         COST              -.25   EQ1                1.0
    D         COST                 1   EQ2                0.5
    MARKER    'MARKER'                 'INTEND'
    E         COST               3.0   LIM2               2.0
    F         COST              1e-1   EQ2                  1
    G         COST                 1
RHS
    RHS       COST               -10   LIM1               4.5
    RHS       LIM2               1.0   EQ1                7.0
    RHS       EQ2                  3
RANGES
    RNG       LIM1               2.5   LIM2                 6
    RNG       EQ1                 -2   EQ2                1.5
BOUNDS
 UP BND       A                  6.0
 MI BND       B
 FR BND       C
 BV BND       E
 LI BND       F                   -1
 UI BND       F                    5
 FX BND       G                  2.5
ENDATA
