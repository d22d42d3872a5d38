"""Construction and update for ACO_DCOP and ACO_DCSP. Equation numbers are those of Chen et al. (AAAI 2018).

The costs and trails between agents lie in `rows` or in `panels`, and `layouts` chooses.
`graph`, `cycles`, `weights` and `update` are what both share.
"""
