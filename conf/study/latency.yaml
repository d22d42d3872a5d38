# @package studies.latency
# The chosen `algo` when time is NCLO, and messages are late or lost; docs/latency.md.
defaults:
  - /problem@problems.random_sparse: random_sparse
  - /algo@rivals.async_dsa: async_dsa
  - /algo@rivals.async_mgm: async_mgm
  - /algo@rivals.async_maxsum: async_maxsum
  - /algo@rivals.aco_dcop: aco_dcop
  - /algo@rivals.aco_plus: aco_plus
  - /algo@rivals.maxsum: maxsum
  - /algo@rivals.dsa: dsa
  - /algo@rivals.mgm2: mgm2
  - /algo@rivals.gdba: gdba
  - _self_

title: Under delay and loss
analysis: latency
beyond_paper: true
iterations: 10000 # so many that the horizon ends every run
channel:
  delay: [0, 1000, 5000]
  loss: [0, 0.5]
  horizon: 500000
fewer_cells:
  channel: {delay: [0, 5000]}
