# The interpolation of max-sum: where the maxima lie, and how far to trust them.
version: 1
title: "The paper: the choice of rho"
include: paper-sizes.yaml

stages:
  clock:
    kind: grid
    spin: xy
    points: 128

  # Like the paper, look at the 50th sweep.
  survey:
    kind: equilibrate
    needs: [clock, sphere_272_steep]
    T: 0
    H: 1
    population: ${paper_population}
    steps: 50

  survey_rho:
    kind: equilibrate
    needs: sphere_272_steep
    T: 0
    population: ${paper_population}
    steps: 50
    matrix:
      - {rho: 0.3, H: 1.3}
      - {rho: 0.5, H: 1.1}
      - {rho: 1, H: 1}

  # rho² runs from 0.01 to 2. The tasks with rho = 1 are those of paper-maxsum.yaml.
  rho_equilibrium:
    kind: equilibrate
    needs: sphere_272
    T: 0
    population: ${use.population}
    steps: ${use.equilibrate}
    pilot: ${use.method}
    matrix:
      rho: [0.1, 0.32, 0.45, 0.55, 0.71, 1, 1.41]
      H: ${use.fields}

  rho_stability:
    kind: lyapunov
    needs: rho_equilibrium
    method: ${use.method}
    discard: ${use.cold.discard}
    steps: ${use.cold.steps}
    replicas: ${use.replicas}

  rho_field:
    kind: root
    about: The critical field at $T = 0$ on 272 points, for each $\rho$.
    needs: rho_stability
    error: ${use.dense_error}

  distances_xy:
    kind: figure
    about: The distance from the discrete maximum to the interpolated one, for XY spins on 128 points.
    needs: survey
    where: {spin: xy}
    table: distances
    x: distance
    y: density
    layers:
      - {style: steps, label: XY spins}
      - {y: ideal, style: line, colour: black, label: uniform in a cell}

  distances_heisenberg:
    kind: figure
    about: The same for Heisenberg spins on 272 points, with the paper's two predictions.
    needs: survey
    where: {spin: heisenberg}
    table: distances
    x: distance
    y: density
    layers:
      - {style: steps, label: Heisenberg spins}
      - {y: ideal, style: line, colour: black, label: uniform in a disc}
      - {y: smeared, style: dashed, colour: vermilion, label: hexagonal cells}

  distances_rho:
    kind: figure
    about: The same for several $\rho$. Maxima beyond the dashed cutoff are discarded.
    needs: survey_rho
    table: distances
    x: distance
    y: density
    x_range: [0, 0.66]
    by: [rho, H]
    layers:
      - {style: steps}
      - {x: cutoff, style: rule}

  rho_growth:
    kind: figure
    about: $\log \lambda$ against $H$ at $T = 0$ for several $\rho$, with the fits. The inset separates the largest.
    needs: rho_field
    x: H
    y: log_lambda
    y_range: [-0.045, 0.13]
    inset: [1.01, 1.09, -0.016, 0.016]
    by: rho
    y_lines: [0]
    layers:
      - {table: data, style: points}
      - {table: curve, style: dashed}

  rho_plateau:
    kind: figure
    about: $H_c$ at $T = 0$ against $\rho$. Without interpolation it is far too high.
    needs: rho_field
    x: rho
    y: H_c
