# Every kind, update rule and method of the release, at a tiny size.
seed: 3
vars: {steps: 200}
stages:
  sphere: {kind: grid, matrix: {points: [32, 42]}, alpha: 1.5}
  clock: {kind: grid, points: 24, spin: xy}
  warm:
    kind: equilibrate
    needs: [sphere, clock]
    where: {points: [24, 42]}
    population: 20
    steps: 4
    matrix:
      - {T: 0.05, H: 1.5}
      - {T: 0.4, H: 0.3, ansatz: quartic, Z: 10, field: gaussian, coupling: plus_minus}
      - {T: 0.3, H: 0.3, graph: poisson}
      - {T: 0.3, H: 3, degrees: {3: 1, 4: 2}, field: uniform, coupling: plus_minus}
  cold: {kind: equilibrate, needs: [sphere, clock], T: 0, H: 1, rho: 0.9, population: 20, steps: 4}
  piloted: {kind: equilibrate, needs: clock, population: 300, steps: 20, matrix: {T: [0.2, 0.3, 0.4], H: {auto: 3}}}
  over_T: {kind: equilibrate, needs: sphere, where: {points: 32}, H: 0, population: 100, steps: 4, matrix: {T: [0.55, 0.7]}}
  methods: {kind: lyapunov, needs: warm, discard: 2, steps: 12, matrix: {method: [linearized, asc, two_population]}}
  growth: {kind: lyapunov, needs: [cold, piloted, over_T], discard: 5, steps: "${steps}", replicas: 2}
  critical: {kind: root, needs: growth, where: {T: {above: 0, max: 0.5}}, extrapolate: true}
  freezing: {kind: root, needs: growth, where: {H: 0}, over: T}
  glass: {kind: zero_field, matrix: {spin: [heisenberg, xy]}}
  dense: {kind: fully_connected, matrix: {T: [0, 0.8, 0.9, 0.95]}}
  data: {kind: table, path: cold.csv}
  scan: {kind: table, path: scan.dat}
  theirs: {kind: root, needs: scan}
  onset: {kind: fit_onset, needs: dense, where: {T: {above: 0}}}
  sparse_onset: {kind: fit_onset, needs: [critical, glass]}
  limit: {kind: fit_zero_temperature, needs: data}
  fine: {kind: fit_grid_limit, needs: data, where: {T: 0}, matrix: {law: [exponential, power]}}
  versus:
    kind: compare
    needs: [limit, fine]
    source: a test
    values:
      - {quantity: a, from: limit, column: a, reference: 0.4}
      - {quantity: limit, from: fine, where: {law: power}, column: H_c_inf, reference: 1.2, reference_err: 0.1}
  picture:
    kind: figure
    needs: [limit, critical]
    x: T
    y: H_c
    by: points
    layers:
      - {table: data, where: {used: true}, style: points, open: true}
      - {table: curve, label: fit, colour: black}
      - {from: critical}
