# The lines for growing Z, their quartic approximation, and the fully connected limit.
version: 1
title: "The paper: large connectivity"
include: paper-sizes.yaml

vars:
  degrees: [5, 10, 20]

stages:
  # The paper's own settings for this figure: 30 + 50 + 100 sweeps on 272 points with alpha = 7.
  dense_equilibrium:
    kind: equilibrate
    needs: sphere_272_steep
    population: ${use.population}
    matrix:
      - {Z: "${degrees}", ansatz: full, T: [0.1, 0.3, 0.5, 0.7], H: {auto: 3}}
      - {Z: "${degrees}", ansatz: quartic, T: [0.3, 0.5, 0.7], H: {auto: 3}}

  dense_stability:
    kind: lyapunov
    needs: dense_equilibrium
    where: {ansatz: full}
    replicas: ${use.replicas}

  quartic_stability:
    kind: lyapunov
    needs: dense_equilibrium
    where: {ansatz: quartic}
    method: asc
    replicas: ${use.replicas}

  # At Z = 5 the expansion parameter 3βJ is 2 to 5, and the quartic rule has no line at some T.
  dense_lines:
    kind: root
    about: The critical field for larger Z, from the full update and from the quartic one.
    needs: [dense_stability, quartic_stability]

  dense_endpoints:
    kind: zero_field
    matrix: {Z: "${degrees}"}

  fully_connected:
    kind: fully_connected
    about: The line at Z = ∞.
    matrix:
      - {field: sphere, T: {from: 0, to: 1, step: 0.05}}
      - {field: gaussian, T: 0}

  connectivity:
    kind: figure
    about: The dAT lines for several Z, with their ends in closed form, the quartic ansatz by ASC, and the fully connected line.
    needs: [dense_lines, dense_endpoints, fully_connected]
    x: T
    y: H_c
    x_range: [0, 1.03]
    by: Z
    layers:
      - {from: dense_lines, where: {ansatz: full}, style: points}
      - {from: dense_endpoints, x: T_g, style: points}
      - {from: dense_lines, where: {ansatz: quartic}, style: dashed, label: quartic ansatz}
      - {from: dense_lines, where: {ansatz: quartic, Z: 5}, style: points, open: true, label: quartic}
      - {from: fully_connected, where: {field: sphere}, style: line, colour: black, label: $Z = \infty$}

  fully_connected_stability:
    kind: figure
    about: The stability function of the fully connected model at T = 0. The critical field is where it is 1.
    needs: fully_connected
    where: {T: 0}
    table: stability
    x: H
    y: stability
    y_label: $E[2/h^2]$
    by: field
    style: line
    y_lines: [1]
