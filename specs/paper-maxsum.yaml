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
    matrix: {H: {auto: 4}}

  cold_stability:
    kind: lyapunov
    needs: cold_equilibrium
    discard: ${use.cold.discard}
    steps: ${use.cold.steps}
    replicas: ${use.replicas}

  cold_field:
    kind: root
    about: The critical field at T = 0 on each grid.
    needs: cold_stability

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
    about: log λ against H at T = 0, with the linear fits.
    needs: cold_field
    x: H
    y: log_lambda
    by: points
    y_lines: [0]
    layers:
      - {table: data, style: points}
      - {table: curve, style: dashed}

  grid_convergence:
    kind: figure
    about: H_c at T = 0 against the size of the grid, with both laws.
    needs: [cold_field, grid_limit]
    x: points
    y: H_c
    layers:
      - {from: cold_field, style: points, label: max-sum}
      - {from: grid_limit, table: curve, where: {law: exponential}, label: exponential law, colour: black, style: dashed}
      - {from: grid_limit, table: curve, where: {law: power}, label: power law, colour: vermilion}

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
      - {table: data, style: points, label: max-sum}
      - {table: curve, label: exponential law, colour: black, style: dashed}
      - {table: curve, where: {decay: 0}, style: points, label: our limit, colour: black}
      - {from: paper_values, where: {route: max-sum}, style: points, label: published value, colour: grey, open: true}
