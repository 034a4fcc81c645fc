# The de Almeida–Thouless line of the Ising spin glass in a uniform field, on a random regular graph.
# Less than half a minute on two cores. For other graphs: --set Z=3 --set 'fields=[0.1, 0.3, 0.5, 0.7]'
version: 1
title: The Ising spin glass in a field
seed: 7

vars:
  Z: 4
  error: 0.003
  population: 4000
  fields: [0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 1.1, 1.3, 1.5]

stages:
  states: {kind: grid, spin: ising}

  # Natural units have |J| = 1. A pilot places three temperatures around the line in each field.
  equilibrium:
    kind: equilibrate
    needs: states
    units: natural
    Z: ${Z}
    coupling: plus_minus
    field: uniform
    precision: single
    population: ${population}
    steps: 60
    pilot: chain
    matrix:
      H: ${fields}
      T: {auto: 3}

  stability: {kind: lyapunov, needs: equilibrium, method: chain, discard: 20}

  critical: {kind: root, needs: stability, over: T, error: "${error}"}

  # The end of the line at H = 0, in closed form.
  endpoint: {kind: zero_field, spin: ising, units: natural, Z: "${Z}"}

  line:
    kind: figure
    needs: [critical, endpoint]
    size: one_column
    x_label: $T/J$
    y_label: $H/J$
    x_range: [0, 1.7]
    y_range: [0, 1.7]
    layers:
      - {from: critical, x: T_c, y: H, label: de Almeida–Thouless line, shade: {left: own}}
      - {from: endpoint, x: T_g, y: H_c, label: "$T_g$, closed form", open: true, join: true}
    annotations:
      - {text: spin glass, x: 0.35, y: 0.45}
      - {text: paramagnet, x: 1.2, y: 1}
