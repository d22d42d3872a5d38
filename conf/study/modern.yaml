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
  maxsum_split: {split: true, split_ratio: 0.95}
  maxsum_late: {split: true, split_ratio: 0.95, split_from: 600}
by_class: # an algorithm's settings on one class, unless the command line gives others
  coloring: {dgls: {gamma: 0.9}}
  meetings_eav: {dgls: {gamma: 0.9}}
  meetings_peav: {dgls: {gamma: 0.9}}
