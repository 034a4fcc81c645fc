# The lines for growing Z, their quartic approximation, and the fully connected limit.
version: 1
title: "The paper: large connectivity"
include: paper-sizes.yaml

vars:
  degrees: [5, 10, 20]

stages:
  # The paper's grid for this figure: 272 points with alpha = 7.
  dense_equilibrium: &dense
    kind: equilibrate
    needs: sphere_272_steep
    population: ${use.population}
    steps: ${use.equilibrate}
    pilot: ${use.method}
    matrix:
      Z: ${degrees}
      ansatz: full
      T: [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
      H: ${use.fields}

  dense_stability: &growth
    kind: lyapunov
    needs: dense_equilibrium
    method: ${use.method}
    discard: ${use.warm.discard}
    steps: ${use.warm.steps}
    replicas: ${use.replicas}

  # By ASC with 30 + 50 + 100 sweeps, as in the paper. At Z = 5 the expansion parameter 3βJ is 2 or more,
  # and the quartic rule has no line at most T.
  quartic_equilibrium:
    kind: equilibrate
    needs: sphere_272_steep
    population: ${paper_population}
    matrix:
      Z: [10, 20]
      ansatz: quartic
      T: [0.3, 0.4, 0.5, 0.6, 0.7]
      H: {auto: 3}

  quartic_stability:
    kind: lyapunov
    needs: quartic_equilibrium
    method: asc
    replicas: ${use.replicas}

  dense_lines:
    kind: root
    about: The critical field for larger $Z$, from the full update and from the quartic one.
    needs: [dense_stability, quartic_stability]
    error: ${use.dense_error}
    expect: the grid is too coarse # The paper's grid is too coarse at Z = 20 and T = 0.05.

  # At low T the lines of large Z lie above the line of Z = ∞. Follow one T to larger Z, and to a finer grid.
  crossing_equilibrium:
    <<: *dense
    matrix:
      Z: [5, 10, 20, 40, 80, 160]
      T: 0.1
      H: ${use.fields}

  crossing_sphere: {kind: grid, points: 1082}
  crossing_check:
    <<: *dense
    needs: crossing_sphere
    matrix:
      Z: 20
      T: 0.1
      H: ${use.fields}

  crossing_stability: {<<: *growth, needs: [crossing_equilibrium, crossing_check]}
  crossing_field:
    kind: root
    about: The critical field at $T = 0.1$, up to $Z = 160$.
    needs: crossing_stability
    error: ${use.dense_error}

  crossing_points:
    kind: derive
    needs: crossing_field
    columns: {inverse_Z: 1/Z}

  dense_endpoints:
    kind: zero_field
    matrix: {Z: "${degrees}"}

  fully_connected:
    kind: fully_connected
    about: The line at $Z = \infty$.
    matrix:
      - {field: sphere, T: {from: 0, to: 1, step: 0.025}}
      - {field: gaussian, T: 0}

  connectivity:
    kind: figure
    about: >-
      The dAT lines for several $Z$, with their ends in closed form, the quartic ansatz by ASC, and the fully connected line.
      At low $T$ the lines of large $Z$ lie above that of $Z = \infty$. The next figure shows that this is real.
    needs: [dense_lines, dense_endpoints, fully_connected]
    x: T
    y: H_c
    x_range: [0, 1.03]
    by: Z
    layers:
      - {from: dense_lines, where: {ansatz: full}, style: points}
      - {from: dense_endpoints, x: T_g, style: points}
      - {from: dense_lines, where: {ansatz: quartic}, style: dashed, label: quartic ansatz}
      - {from: fully_connected, where: {field: sphere}, style: line, colour: black, label: $Z = \infty$}

  crossing:
    kind: figure
    about: $H_c$ at $T = 0.1$ against $1/Z$. It overshoots the fully connected value and returns to it from above. A finer grid changes nothing.
    needs: [crossing_points, fully_connected]
    x: inverse_Z
    y: H_c
    x_label: $1/Z$
    x_range: [0, 0.21]
    layers:
      - {from: fully_connected, where: {field: sphere, T: 0.1}, style: level, colour: black, label: $Z = \infty$}
      - {by: points}

  fully_connected_stability:
    kind: figure
    about: The stability function of the fully connected model at $T = 0$. The critical field is where it is 1.
    needs: fully_connected
    where: {T: 0}
    table: stability
    x: H
    y: stability
    y_label: $E[2/h^2]$
    by: field
    names: {field: {sphere: fixed norm, gaussian: Gaussian field}}
    style: line
    y_lines: [1]
