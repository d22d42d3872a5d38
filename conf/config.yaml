# python -m pipelines.sweep
defaults:
  - command
  - _self_
  - algo: aco_dcop
  - problem: of_study
  - study: [parameters, tuning, ants]
  - scale: full
  - ray: local

iterations: 1000
seed: 0
fewer_cells: false # true keeps only the values that a study lists under that name
clock: steps # or rounds: count a whole round of MGM, MGM2, GDBA or D-Gibbs as one iteration
rescale: false # true shows each algorithm the costs in the unit that its constants were made for
portable: false # true gives ACO_DCOP the same runs on any x86-64 CPU with AVX2
channel: {delay: null, loss: null, horizon: null} # in NCLO, a chance, and NCLO; null leaves each to the study
exact: false # also ask toulbar2 for each instance's optimum
exact_seconds: 60
timeout: 1800 # seconds for the runs of one instance (at most 50 at a time), without compiling or waiting for a core
dry_run: false
debug: false # true runs your own functions as plain Python, and shows what they print

hydra:
  help:
    header: |
      Run a study on Ray, store its runs as Parquet, and write a report.
      A list sweeps a setting:
        python -m pipelines.sweep study=single 'algo.beta=[2,4,8]' scale=quick
    footer: |
      algo.KEY, problem.KEY  any setting of the algorithm or of the problems
      instances, runs        for each cell; scale=quick is 12 × 1, and full 50 × 30
      iterations=1000        communication steps in a run
      seed=0
      out=DIR                the store: a folder, or a URI such as s3://bucket/x
      dry_run=true           stop after the plan and the expected time
      debug=true             run your own functions as plain Python
      rescale=true           make the results independent of the unit of cost
      portable=true          get the same runs with and without AVX-512
      channel.delay=250      late messages; also channel.loss and channel.horizon
      exact=true             also find each instance's optimum
      ray.address=auto       join a Ray cluster; HOST:PORT works too
      ray.max_cpus=N         use and ask for at most so many of its cores
      ray.num_cpus=N         or take fewer cores of this machine

      --cfg job              print every setting in force
      --config-dir DIR       a folder with algo/ or study/ files of your own
      --multirun             one sweep for each of algo=dsa,mgm and the like
