name: mmas
file: mmas.py
ants: null # null takes the problem class's K
patience: 250
