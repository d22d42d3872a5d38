name: aco_plus
ants: null # null takes the problem class's K
hot: 0.46
cold: 0.23
quench: 0.2
settle: 4
inertia: 5
relative: true
activation: null
stars: true # false: single moves, in one unit of temperature
span: null # null: as stars
leaves: null # null: unless stars
selection: 2.5
pheromone: 0
