# Max-sum at T = 0, and the limit of an infinitely fine grid.
version: 1
title: "The paper: T = 0 and the limit of the grid"
include: paper-sizes.yaml

stages:
  cold_spheres:
    kind: grid
    matrix: {points: "${use.cold_grids}"}

  cold_equilibrium:
    kind: equilibrate
    needs: cold_spheres
    T: 0
    population: ${use.population}
    steps: ${use.equilibrate}
    pilot: ${use.method}
    matrix:
      H: ${use.fields}

  cold_stability:
    kind: lyapunov
    needs: cold_equilibrium
    method: ${use.method}
    discard: ${use.cold.discard}
    steps: ${use.cold.steps}
    replicas: ${use.replicas}

  cold_field:
    kind: root
    about: The critical field at $T = 0$ on each grid.
    needs: cold_stability
    error: ${use.error}

  # Far from the root, by the paper's own estimator.
  wide_equilibrium:
    kind: equilibrate
    needs: cold_spheres
    T: 0
    population: ${paper_population}
    matrix:
      H: [0.7, 0.9, 1.3, 1.5]

  wide_stability:
    kind: lyapunov
    needs: wide_equilibrium
    discard: ${use.cold.discard}
    steps: ${use.wide_steps}
    replicas: ${use.replicas}

  # Like the paper, leave the smallest grid out, and then see what it changes.
  grid_limit:
    kind: fit_grid_limit
    about: The limit of the grid without the 272 points, under the paper's law and under a power law.
    needs: cold_field
    where: {points: {above: 272}}
    matrix: {law: [exponential, power]}

  grid_limit_all:
    kind: fit_grid_limit
    about: The same with every grid.
    needs: cold_field
    matrix: {law: [exponential, power]}

  cold_growth:
    kind: figure
    about: >-
      $\log \lambda$ against $H$ at $T = 0$. Hollow points are by the paper's linearized equations. The inset shows the points
      about the roots, and their fits.
    needs: [cold_field, wide_stability]
    x: H
    y: log_lambda
    by: points
    y_lines: [0]
    y_range: [-0.45, 0.22]
    inset: [0.98, 1.25, -0.04, 0.04]
    layers:
      - {from: wide_stability, style: points, open: true, label: linearized}
      - {table: data, style: points}
      - {table: curve, style: dashed}

  grid_convergence:
    kind: figure
    about: $H_c$ at $T = 0$ against the size of the grid, with both laws. The bands are their limits, with one deviation.
    needs: [cold_field, grid_limit]
    x: points
    y: H_c
    y_label: $H_c$
    layers:
      - {from: grid_limit, y: H_c_inf, where: {law: exponential}, style: level, colour: black}
      - {from: grid_limit, y: H_c_inf, where: {law: power}, style: level, colour: vermilion}
      - {from: grid_limit, table: curve, where: {law: exponential}, label: exponential, quote: H_c_inf, colour: black, style: dashed}
      - {from: grid_limit, table: curve, where: {law: power}, label: power, quote: H_c_inf, colour: vermilion}
      - {from: cold_field, where: {points: {above: 272}}, style: points, label: fitted, colour: blue}
      - {from: cold_field, where: {points: 272}, style: points, open: true, label: not fitted, colour: blue}

  grid_gap:
    kind: figure
    about: The distance from the limit, which the exponential law makes a straight line.
    needs: grid_limit
    where: {law: exponential}
    x: sqrt_points
    y: gap
    y_scale: log
    layers:
      - {table: data, style: points, label: max-sum}
      - {table: curve, label: exponential law, colour: black, style: dashed}

  grid_extrapolation:
    kind: figure
    about: The extrapolation to an infinitely fine grid, at the left edge.
    needs: [grid_limit, paper_values]
    where: {law: exponential}
    x: decay
    y: H_c
    x_label: exp$(-N_p^{1/2}/C)$
    x_range: [-0.02, 0.45]
    layers:
      - {from: paper_values, where: {route: max-sum}, style: level, label: published value, colour: grey}
      - {table: data, style: points, label: max-sum}
      - {table: curve, label: exponential law, colour: black, style: dashed}
      - {table: curve, where: {decay: 0}, style: points, label: our limit, colour: black}
