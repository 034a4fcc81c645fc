# The statistics of the paper-*.yaml specs. Choose a set with --set size=NAME.
version: 1
seed: 2024

vars:
  size: standard
  use: ${sizes.${size}}
  # For the figures that are about one of the paper's own estimators.
  paper_population: 10000
  sizes:
    # The chain, with as many runs as the errors take.
    standard:
      method: chain
      population: 4000
      equilibrate: 32
      fields: {auto: 3}
      replicas: 1
      error: 0.0015
      dense_error: 0.002
      glass_error: 0.0002
      warm: {discard: 30, steps: 100}    # T > 0
      onset: {population: 10000, close_population: 20000, equilibrate: 300, steps: 100, error: 0.0007}
      cold: {discard: 30, steps: 100}    # T = 0
      wide_steps: 40
      cold_grids: [272, 492, 752, 1082, 1922, 3002]
      fine_grids: [1082]
      fine_T: [0.0125, 0.025]
      fine_sum: pruned
    # The paper's estimator and its ten runs of 500 sweeps, on grids up to 10,242 points. A job for a cluster.
    full:
      method: linearized
      population: 10000
      equilibrate: 30
      fields: {auto: 4}
      replicas: 10
      error: 0
      dense_error: 0
      glass_error: 0
      warm: {discard: 100, steps: 400}
      onset: {population: 10000, close_population: 10000, equilibrate: 200, steps: 1000, error: 0}
      cold: {discard: 100, steps: 400}
      wide_steps: 400
      cold_grids: [272, 492, 752, 1082, 1472, 1922, 3002, 4322, 6752, 10242]
      fine_grids: [1082, 1922]
      fine_T: [0.0125, 0.025, 0.05, 0.1, 0.2]
      fine_sum: auto

stages:
  # The grids that several figures use.
  sphere_272:
    kind: grid
    points: 272

  sphere_492:
    kind: grid
    points: 492

  # The paper's grid for its appendices, and for large Z.
  sphere_272_steep:
    kind: grid
    points: 272
    alpha: 7

  paper_values:
    kind: table
    about: Published values, for comparison only.
    path: paper-values.csv
