# Other graphs, fields and spins, each with its own line.
version: 1
title: Other graphs, fields and spins
seed: 7

vars:
  population: 3000
  temperatures: [0.2, 0.35, 0.5]

stages:
  sphere: {kind: grid, points: 132}
  clock: {kind: grid, points: 64, spin: xy}

  heisenberg:
    kind: equilibrate
    needs: sphere
    population: ${population}
    matrix:
      - {T: "${temperatures}", H: {auto: 4}, field: [sphere, gaussian]}
      - {T: "${temperatures}", H: {auto: 4}, graph: poisson, Z: 3}
      - {T: "${temperatures}", H: {auto: 4}, degrees: {3: 0.5, 5: 0.5}}

  # A uniform field gives the Gabay–Toulouse line. It needs couplings of both signs.
  uniform:
    kind: equilibrate
    needs: sphere
    field: uniform
    coupling: plus_minus
    population: ${population}
    matrix: {T: "${temperatures}", H: {auto: 4}}

  xy:
    kind: equilibrate
    needs: clock
    population: ${population}
    matrix: {T: [0, 0.2, 0.35, 0.5], H: {auto: 4}}

  stability:
    kind: lyapunov
    needs: [heisenberg, uniform, xy]

  critical:
    kind: root
    needs: stability

  lines:
    kind: figure
    needs: critical
    x: T
    y: H_c
    y_scale: log
    by: [spin, graph, field]
