# @package studies.modern
# The chosen `algo` against each strong baseline of another name, at its published settings; docs/baselines.md.
defaults:
  - /problem@problems.random_sparse: random_sparse
  - /problem@problems.random_dense: random_dense
  - /problem@problems.coloring: coloring
  - /problem@problems.scale_free: scale_free
  - /problem@problems.grid: grid
  - /problem@problems.small_world: small_world
  - /problem@problems.meetings_eav: meetings_eav
  - /problem@problems.meetings_peav: meetings_peav
  - /problem@problems.facility: facility
  - /algo@rivals.aco_plus: aco_plus
  - /algo@rivals.aco_dcop: aco_dcop
  - /algo@rivals.rdmad: rdmad
  - /algo@rivals.lsga: lsga
  - /algo@rivals.dpsa: dpsa
  - /algo@rivals.annealing: dpsa
  - /algo@rivals.dgls: dgls
  - /algo@rivals.maxsum: maxsum
  - /algo@rivals.maxsum_split: maxsum
  - /algo@rivals.maxsum_late: maxsum
  - /algo@rivals.gdba: gdba
  - /algo@rivals.dsa: dsa
  - /algo@rivals.mgm2: mgm2
  - _self_

title: Against the strong baselines
analysis: baselines
beyond_paper: true
rivals:
  annealing: {rounds: 0, t_max: 34, t_min: 6} # as on random_sparse, for a class of your own
  maxsum_split: {split: true, split_ratio: 0.95}
  maxsum_late: {split: true, split_ratio: 0.95, split_from: 600}
by_class: # an algorithm's settings on one class, unless the command line gives others
  # The temperatures are from python -m benchmarks.annealing.
  random_sparse: {annealing: {t_max: 34, t_min: 6}}
  random_dense: {annealing: {t_max: 99, t_min: 17}}
  coloring: {annealing: {t_max: 23, t_min: 6}, dgls: {gamma: 0.9}}
  scale_free: {annealing: {t_max: 50, t_min: 4.3}}
  grid: {annealing: {t_max: 17, t_min: 6}}
  small_world: {annealing: {t_max: 50, t_min: 8.4}}
  meetings_eav: {annealing: {t_max: 18, t_min: 2.2}, dgls: {gamma: 0.9}}
  meetings_peav: {annealing: {t_max: 50, t_min: 12}, dgls: {gamma: 0.9}}
  facility: {annealing: {t_max: 22, t_min: 1.4}}
search_runs: 3
smaller: # budgets for the subject that are no dearer than the thrifty rivals', each with search_runs
  aco_plus:
    - {ants: 1, share: 0.1}
    - {ants: 1, share: 0.2}
    - {ants: 1, share: 0.4}
    - {ants: 1, share: 0.7}
    - {ants: 1, share: 1}
    - {ants: 2, share: 1}
    - {ants: 5, share: 1}
