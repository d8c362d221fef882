\ Two products, a line that can be opened, and a batch that is either skipped or large.
Maximize
 profit: 5 chairs + 4 tables - 6 open + 2 batch + [ - 2 chairs ^ 2 + 1 chairs * tables ] / 2 + 10
Subject To
 wood: 2 chairs + 3 tables + batch <= 24.5
 mix: -3 <= chairs - tables <= 4
 space: [ chairs ^ 2 + tables ^ 2 ] <= 50
 closed: open = 0 -> tables <= 1
Bounds
 chairs <= 8
 tables <= 9
 4 <= batch <= 6
Generals
 tables
Binaries
 open
Semi-Continuous
 batch
SOS
 either: S1:: chairs:1 batch:2
End
