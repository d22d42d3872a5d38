# @package studies.ablation
defaults:
  - /problem@problems.random_sparse: random_sparse
  - /problem@problems.coloring: coloring
  - /problem@problems.coloring_dense: coloring_dense
  - /problem@problems.tree: tree
  - /problem@problems.grid: grid
  - /problem@problems.meetings_peav: meetings_peav
  - /problem@problems.facility: facility
  - /algo@algo: aco_plus

title: What each ingredient of ACO+ earns
analysis: ablation
beyond_paper: true
variants:
  single_moves: {display_name: Single moves, stars: false}
  no_stars: {display_name: No stars, stars: false, span: true}
  no_leaf_replies: {display_name: No leaf replies, stars: false, span: true, leaves: false} # and no stars, for which they stand in
  no_span: {display_name: No span, span: false}
  no_annealing: {display_name: No annealing, hot: 0, cold: 0}
  no_cooling: {display_name: No cooling, hot: 0.23}
  one_ant: {display_name: One ant, ants: 1}
  no_selection: {display_name: No selection, selection: 0}
  no_settling: {display_name: No settling, settle: 0}
  no_inertia: {display_name: No inertia, inertia: 0}
  no_quench: {display_name: No quench, quench: 0}
  fixed_activation: {display_name: Fixed activation, activation: 0.85}
  fixed_temperatures: {display_name: Fixed temperatures, relative: false, hot: 33, cold: 16}
  with_leaf_replies: {display_name: With leaf replies, leaves: true}
  with_pheromones: {display_name: With pheromones, pheromone: 0.5}
