analysis:
  confidence: 0.95
  significance: 0.05
  resamples: 5000
  tolerance: 0.5
  tolerances:
  - 0.1
  - 0.25
  - 0.5
  - 1.0
  - 2.0
  full_scale:
    instances: 50
    runs: 30
    iterations: 1000
  names: {}
  files:
  - csv
  - md
  - tex
  - png
  - pdf
out: second_release_v1
iterations: 20
seed: 0
clock: steps
exact: false
exact_seconds: 60
timeout: 1800
dry_run: false
algo:
  name: aco_plus
  ants: null
  hot: 0.46
  cold: 0.23
  quench: 0.2
  settle: 4
  relative: true
  activation: null
  stars: true
  span: null
  leaves: null
  selection: 2.5
  pheromone: 0
problem:
  kind: null
  graph: null
  agents: 6
  density: 0.5
  edges: null
  attach: null
  domain: 3
  cost_min: null
  cost_max: null
  arity: null
  ants: null
studies:
  versus:
    problems:
      random_sparse:
        name: random_sparse
        kind: random
        graph: gnp
        agents: 70
        density: 0.1
        edges: null
        attach: 3
        domain: 10
        cost_min: 1
        cost_max: 100
        arity: 2
        ants: 13
    rivals:
      aco_dcop_paper:
        name: aco_dcop
        ants: null
        alpha: 3
        beta: 4
        rho: 0.0025
        tau0: 3
        tau_min: 0.1
        tau_max: 10
        pipelined: true
    title: Against ACO_DCOP at the paper's settings
    analysis: comparison
instances: 2
runs: 2
ray:
  address: null
  num_cpus: null
  task_seconds: 1.0
  connect_seconds: 18
