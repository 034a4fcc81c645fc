# The whole study at reduced size: from the grids to H_c(T = 0) by both routes, and their figures.
# A few minutes on two cores. The errors are several times those of paper.yaml, the small population
# lowers H_c at T = 0 by about 0.02, and the extrapolations reach far: do not quote these numbers.
version: 1
title: From the grid to both extrapolations, at reduced size
seed: 7

vars:
  population: 3000
  steps: 150

stages:
  spheres:
    kind: grid
    matrix:
      points: [122, 192, 272, 492, 752, 1082]

  # Finite T. The extrapolation needs temperatures that double, and a grid with T·points ≥ 10.
  warm:
    kind: equilibrate
    needs: spheres
    where: {points: 272}
    population: ${population}
    matrix:
      T: [0.05, 0.1, 0.2, 0.3, 0.4, 0.5]
      H: {auto: 4}

  cool:
    kind: equilibrate
    needs: spheres
    where: {points: 492}
    population: ${population}
    matrix:
      T: [0.025, 0.05]
      H: {auto: 4}

  # T = 0 selects max-sum.
  cold:
    kind: equilibrate
    needs: spheres
    T: 0
    population: ${population}
    matrix:
      H: {auto: 4}

  stability:
    kind: lyapunov
    needs: [warm, cool, cold]
    discard: 40
    steps: ${steps}

  critical:
    kind: root
    needs: stability

  onset:
    kind: fit_onset
    needs: critical
    where: {T: {min: 0.3}}

  from_finite_T:
    kind: fit_zero_temperature
    needs: critical
    where: {T: {above: 0, max: 0.2}}

  from_max_sum:
    kind: fit_grid_limit
    needs: critical
    where: {T: 0}
    matrix:
      law: [exponential, power]

  line:
    kind: figure
    needs: critical
    x: T
    y: H_c
    by: points

  # Every fit has the tables data and curve, to draw one over the other.
  intercept:
    kind: figure
    needs: from_finite_T
    x: T_a
    y: H_c
    layers:
      - {table: data, by: points, style: points}
      - {table: curve, colour: black, style: dashed, label: fit}

  convergence:
    kind: figure
    needs: [critical, from_max_sum]
    where: {T: 0}
    x: points
    y: H_c
    layers:
      - {from: critical, style: points, colour: black, label: max-sum}
      - {from: from_max_sum, table: curve, by: law}
