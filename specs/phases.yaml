# The p–T phase diagrams of the ±J model at H = 0, for Ising and XY spins on a random regular graph with Z = 3.
# p is the share of positive couplings. Less than a minute on two cores.
version: 1
title: Phase diagrams with a ferromagnetic bias
seed: 7
highlights: [ising_diagram, xy_diagram, mixed, magnetized]

vars:
  error: 0.001
  population: 10000
  ising_temperatures: [0.1, 0.25, 0.4, 0.55, 0.7, 0.8]
  xy_temperatures: [0.05, 0.12, 0.2, 0.28, 0.36, 0.42, 0.455]

stages:
  states: {kind: grid, spin: ising}
  circle: {kind: grid, spin: xy, matrix: {points: [12, 16, 20, 24, 32, 48]}}

  # The boundaries of the paramagnet are closed forms. They meet where p = (1 + 1/√B)/2.
  fair: {kind: zero_field, units: natural, matrix: {spin: [ising, xy]}}
  biased:
    kind: zero_field
    units: natural
    coupling: plus_minus
    matrix:
      spin: [ising, xy]
      p_ferro: {from: 0.86, to: 1, step: 0.01}
  meeting: {kind: derive, needs: fair, columns: {p: (1 + 1/sqrt(branching))/2}}

  # The ferromagnet becomes unstable against a random perturbation where the mixed phase begins.
  # At each T, a pilot places three values of p around the boundary.
  ising: &equilibrium
    kind: equilibrate
    needs: states
    units: natural
    coupling: plus_minus
    H: 0
    resolution: 16 # Each T takes the coarsest circle that is this fine.
    precision: single
    population: ${population}
    steps: 160
    pilot: chain
    # Near the meeting point the magnetization fluctuates slowly, up and down, and that passes for a drift.
    expect: overlap is still drifting
    matrix:
      T: ${ising_temperatures}
      p_ferro: {auto: 3}
  xy:
    <<: *equilibrium
    needs: circle
    matrix:
      T: ${xy_temperatures}
      p_ferro: {auto: 3}
  glass_growth: {kind: lyapunov, needs: [ising, xy], method: chain, discard: 15, steps: 60}
  mixed: {kind: root, needs: glass_growth, over: p_ferro, error: "${error}"}

  # The spin glass becomes unstable against a uniform perturbation where a net magnetization appears.
  # The spin glass has broken replica symmetry, so this boundary is only the replica-symmetric approximation.
  # At H = 0 a uniform perturbation equilibrates its own population, in the steps that it discards.
  ising_glass: &brief
    <<: *equilibrium
    start: uniform
    steps: 4
  xy_glass:
    <<: *brief
    needs: circle
    matrix:
      T: ${xy_temperatures}
      p_ferro: {auto: 3}
  ferro_growth: {kind: lyapunov, needs: [ising_glass, xy_glass], perturbation: uniform, discard: 100}
  magnetized: {kind: root, needs: ferro_growth, over: p_ferro, error: "${error}"}

  ising_diagram: &diagram
    kind: figure
    needs: [fair, biased, meeting, mixed, magnetized]
    where: {spin: ising}
    title: Ising spins, $Z = 3$
    size: one_column
    x_label: $p$
    y_label: $T/J$
    x_range: [0.75, 1]
    y_range: [0.1, 2]
    legend: top_left
    # A later layer's shading covers that of an earlier layer. Each boundary is joined to the meeting point.
    layers:
      - {from: biased, x: p_ferro, y: T_ferro, style: line, colour: black, label: closed form, shade: {below: orange}}
      - {from: meeting, x: p, y: T_g, style: line, join: true}
      - from: mixed
        x: p_ferro_c
        y: T
        colour: vermilion
        label: de Almeida–Thouless line
        shade: {left: purple}
      - {from: meeting, x: p, y: T_g, style: line, join: true}
      - from: magnetized
        x: p_ferro_c
        y: T
        style: dashed
        colour: blue
        label: replica-symmetric only
        shade: {left: sky}
      - {from: meeting, x: p, y: T_g, style: line, join: true}
      - {from: magnetized, x: p_ferro_c, y: T, style: points, colour: blue}
      - {from: fair, x: p_ferro, y: T_g, style: line, colour: black}
      - {from: meeting, x: p, y: T_g, style: points, join: true}
    annotations:
      - {text: paramagnet, x: 0.81, y: 1.25}
      - {text: spin glass, x: 0.805, y: 0.55}
      - {text: ferromagnet, x: 0.94, y: 0.9}
      - {text: mixed, x: 0.886, y: 0.19}

  xy_diagram:
    <<: *diagram
    where: {spin: xy}
    title: XY spins, $Z = 3$
    y_range: [0.05, 1]
    annotations:
      - {text: paramagnet, x: 0.81, y: 0.57}
      - {text: spin glass, x: 0.805, y: 0.25}
      - {text: ferromagnet, x: 0.95, y: 0.55}
      - {text: mixed, x: 0.915, y: 0.25}
