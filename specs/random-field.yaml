# The H–T phase diagram of the XY ferromagnet in a random field of fixed norm, on a random regular graph with Z = 3.
# Lupo, Parisi and Ricci-Tersenghi (arXiv:1902.07132) report broken replica symmetry in a small region at very low T.
# A minute or two on two cores.
version: 1
title: The XY ferromagnet in a random field
seed: 7
highlights: [diagram, ferromagnet, glass_line, lower]

vars:
  error: 0.004
  population: 8000
  temperatures: [0.005, 0.008, 0.012, 0.017, 0.022, 0.05, 0.09, 0.15, 0.25, 0.37, 0.5, 0.62, 0.72, 0.8]
  cold_temperatures: [0.005, 0.008, 0.012, 0.017, 0.022]

stages:
  # A lower temperature needs a finer grid. Each T takes the coarsest one that has the resolution below.
  circle: {kind: grid, spin: xy, matrix: {points: [12, 16, 24, 32, 40, 48, 56, 72, 96]}}

  # The ferromagnet ends where the mean response to a uniform field stops growing. That response belongs to the
  # solution without a net magnetization, which a random start reaches soonest.
  symmetric: &equilibrium
    kind: equilibrate
    needs: circle
    resolution: 13
    precision: single
    units: natural
    coupling: plus_minus
    p_ferro: 1
    start: random
    population: ${population}
    steps: 12
    matrix:
      T: ${temperatures}
      H: {auto: 3}
  response: {kind: lyapunov, needs: symmetric, perturbation: uniform, discard: 40}
  ferromagnet: {kind: root, needs: response, error: "${error}"}
  endpoint: {kind: zero_field, spin: xy, units: natural, coupling: plus_minus, p_ferro: 1}

  # Replica symmetry breaks where a random perturbation grows. Without a net magnetization the signs of the
  # couplings do not matter. So the upper boundary is the de Almeida–Thouless line of the spin glass, which has no
  # slow magnetization to wait for. It holds for this model as long as it lies above the ferromagnet.
  glass:
    <<: *equilibrium
    p_ferro: 0.5
    steps: 30
    pilot: chain
    matrix:
      T: ${cold_temperatures}
      H: {auto: 3}
  outer_growth: {kind: lyapunov, needs: glass, method: chain, discard: 25}
  glass_line: {kind: root, needs: outer_growth, error: "${error}"}
  upper: {kind: derive, needs: glass_line, columns: {p_ferro: 1}}

  # The lower boundary lies inside the ferromagnet, where log λ rises with H.
  magnetized:
    <<: *equilibrium
    start: magnetized
    steps: 80
    matrix:
      - {T: [0.005, 0.008], H: [0.8, 0.82, 0.84, 0.86]}
      - {T: [0.012, 0.015], H: [0.83, 0.845, 0.86, 0.875]}
  inner_growth: {kind: lyapunov, needs: magnetized, method: chain, discard: 25}
  lower: {kind: root, needs: inner_growth, error: "${error}"}

  diagram:
    kind: figure
    needs: [ferromagnet, endpoint, upper, lower]
    size: one_column
    x: T
    y: H_c
    x_label: $T/J$
    y_label: $H/J$
    x_scale: log
    x_range: [0.005, 1]
    y_range: [0, 1.2]
    legend: bottom_left
    layers:
      - {from: ferromagnet, style: points, colour: black, shade: {below: orange}}
      - {from: endpoint, x: T_ferro, join: true, open: true}
      - {from: ferromagnet, where: {T: {min: 0.022}}, colour: black, label: ferromagnetic transition}
      - {from: endpoint, x: T_ferro, join: true, open: true}
      - {from: ferromagnet, where: {T: {max: 0.022}}, style: dashed, colour: black, label: replica-symmetric only}
      - {from: upper, colour: vermilion, label: de Almeida–Thouless line, shade: {left: purple}}
      - {from: lower, join: true}
    annotations:
      - {text: paramagnet, x: 0.25, y: 1.03}
      - {text: ferromagnet, x: 0.06, y: 0.6}
      - {text: RSB, x: 0.0054, y: 0.935, align: left}
