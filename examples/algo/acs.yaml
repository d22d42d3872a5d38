name: acs
file: acs.py
ants: null # null takes the problem class's K
q0: 0.9
xi: 0.1
