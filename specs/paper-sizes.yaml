# The statistics of the paper-*.yaml specs. Choose a set with --set size=NAME.
version: 1
seed: 2024

vars:
  size: standard
  use: ${sizes.${size}}
  sizes:
    # About an hour on two cores.
    standard:
      population: 10000
      replicas: 1
      warm: {discard: 50, steps: 150}    # T > 0
      onset: {equilibrate: 100, steps: 300}
      cold: {discard: 60, steps: 200}    # T = 0
      cold_grids: [272, 492, 752, 1082, 1922, 3002]
      fine_grids: [1082]
      fine_T: [0.0125, 0.025]
    # The paper's ten runs of 500 sweeps, on grids up to 10,242 points. A job for a cluster.
    full:
      population: 10000
      replicas: 10
      warm: {discard: 100, steps: 400}
      onset: {equilibrate: 200, steps: 1000}
      cold: {discard: 100, steps: 400}
      cold_grids: [272, 492, 752, 1082, 1472, 1922, 3002, 4322, 6752, 10242]
      fine_grids: [1082, 1922]
      fine_T: [0.0125, 0.025, 0.05, 0.1, 0.2]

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
