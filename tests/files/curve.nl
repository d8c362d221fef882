g3 1 1 0	# a defined variable, a start, a set and an integer in each place that the format has for one
 5 2 1 1 0	# variables, constraints, objectives, ranges, equalities
 1 1	# nonlinear constraints, objectives
 0 0	# network constraints
 2 3 1	# nonlinear variables in constraints, objectives, both
 0 0 0 1	# network variables, functions, arithmetic, flags
 1 0 0 1 1	# binary, integer; nonlinear integer in both, constraints, objectives
 5 3	# entries of the Jacobian, the gradient
 0 0	# longest names
 1 0 0 0 0	# defined variables
S0 2 sosno
3 1
4 1
S4 2 ref
3 2.5
4 1.5
V5 1 0
0 2
o44
o16
v0
C0
o54
3
v5
o5
v1
n2
n1
C1
n0
O0 1
o1
o43
v5
o77
o0
v2
n-1.25
x1
0 1.5
r
1 9
0 1 4
b
0 0.5 3
0 -2 2
0 0 5
2 0
0 0 1
k4
1
3
3
4
J0 2
0 0
1 0
J1 3
1 1
3 1
4 1
G0 3
0 0
2 0
3 0.5
