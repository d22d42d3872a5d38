name: genetic
file: genetic.py
size: 13
mutation: 0.3
