# The de Almeida–Thouless line of the Heisenberg spin glass on a random regular graph.
# About ten seconds on two cores. For smaller errors: --set error=0.0005 --set population=12000
# For other graphs: --set Z=4, or several on one figure with --set 'Z=[4, 6]'
version: 1
title: The de Almeida–Thouless line
seed: 7

vars:
  Z: 3
  error: 0.0017
  population: 4000
  steps: 100
  temperatures: [0.05, 0.1, 0.2, 0.3, 0.4, 0.5]

stages:
  # The directions that a spin can take. A lower temperature needs more of them.
  # The grid of 42 points is left out, because it raises H_c by 0.0007 at T = 0.4.
  sphere:
    kind: grid
    matrix:
      points: [32, 72, 92, 122, 162, 212, 272, 362, 492, 752, 1082]

  # Solve the cavity equations at each T, in three fields that a cheap pilot places around H_c.
  # To choose fields yourself, write H: [0.22, 0.25, 0.28] or H: {from: 0.22, to: 0.28, step: 0.02}.
  equilibrium:
    kind: equilibrate
    needs: sphere
    resolution: 13 # Each T takes the coarsest grid with T·points of 13 or more.
    precision: single
    population: ${population}
    steps: 32
    pilot: chain
    matrix:
      Z: ${Z}
      T: ${temperatures}
      H: {auto: 3}

  # The growth rate of a perturbation: log λ > 0 in the spin glass phase.
  stability:
    kind: lyapunov
    needs: equilibrium
    method: chain
    discard: 20
    steps: ${steps}

  # H_c, where log λ = 0. Runs and fields are added until its error is as small as asked.
  critical:
    kind: root
    needs: stability
    error: ${error}

  # The end of the line at H = 0, in closed form.
  endpoint:
    kind: zero_field
    matrix:
      Z: ${Z}

  line:
    kind: figure
    needs: [critical, endpoint]
    x: T
    y: H_c
    also_by: Z
    layers:
      - {from: critical, label: population dynamics}
      - {from: endpoint, x: T_g, label: "$T_g$, closed form", style: points, open: true}
