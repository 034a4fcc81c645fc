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
  each: {kind: equilibrate, needs: sphere, where: {points: 42}, T: 0, H: 1, population: 20, steps: 4, drop: each}
  soft:
    kind: equilibrate
    needs: clock
    population: 20
    steps: 4
    matrix: [{T: 0.004, H: 1}, {T: 0.1, H: 0.5, sum: pruned}, {T: [0, 0.3], H: 0.5, coupling: gaussian}]
  symmetric:
    kind: equilibrate
    needs: clock
    coupling: plus_minus
    population: 20
    steps: 4
    matrix: [{T: [0.2, 0.9], H: 0}, {T: 0.3, H: 0.5, field: uniform, start: [auto, random]}]
  piloted: {kind: equilibrate, needs: clock, population: 300, steps: 20, matrix: {T: [0.2, 0.3, 0.4], H: {auto: 3}}}
  placed: {kind: equilibrate, needs: clock, T: 0.2, population: 100, steps: 8, pilot: chain, matrix: {H: {auto: 2}}}
  over_T: {kind: equilibrate, needs: sphere, where: {points: 32}, H: 0, population: 100, steps: 4, matrix: {T: [0.55, 0.7]}}
  methods: {kind: lyapunov, needs: warm, discard: 2, steps: 12, matrix: {method: [linearized, asc, two_population]}}
  chain: {kind: lyapunov, needs: [each, soft], method: chain, walkers: 40, discard: 10, steps: 6}
  growth: {kind: lyapunov, needs: [cold, piloted, over_T], discard: 5, steps: "${steps}", replicas: 2}
  pursued: {kind: lyapunov, needs: placed, method: chain, discard: 10, steps: 16}
  critical: {kind: root, needs: growth, where: {T: {above: 0, max: 0.5}}, extrapolate: true}
  precise: {kind: root, needs: pursued, error: 0.008}
  freezing: {kind: root, needs: growth, where: {H: 0}, over: T}
  thermal: {kind: observables, needs: [cold, soft, symmetric], steps: 8, marginals: 1}
  drawn: {kind: instance, spins: 40, matrix: {coupling: [plus_minus, gaussian]}}
  listed: {kind: instance, edges: edges.dat}
  solved: {kind: propagate, needs: [drawn, listed, sphere, clock], where: {points: [24, 42]}, H: 2, max_steps: 60, probe: 1, matrix: {T: [0, 0.4]}}
  glass: {kind: zero_field, matrix: {spin: [heisenberg, xy]}}
  normal: {kind: zero_field, coupling: gaussian}
  dense: {kind: fully_connected, matrix: {T: [0, 0.8, 0.9, 0.95]}}
  data: {kind: table, path: cold.csv}
  scan: {kind: table, path: scan.dat}
  theirs: {kind: root, needs: scan}
  onset: {kind: fit_onset, needs: dense, where: {T: {above: 0}}}
  sparse_onset: {kind: fit_onset, needs: [critical, glass]}
  limit: {kind: fit_zero_temperature, needs: data}
  fine: {kind: fit_grid_limit, needs: data, where: {T: 0}, matrix: {law: [exponential, power]}}
  scaled: {kind: derive, needs: [data, glass], where: {spin: xy}, columns: {t: T/T_g}}
  law: {kind: fit, needs: scaled, where: {T: {above: 0.02}}, y: H_c, model: H0 - A*t^p, start: {H0: 1, A: 1, p: 1}, across: points}
  ratio: {kind: derive, needs: law, columns: {r: H0/A}}
  script: {kind: command, needs: law, run: "echo x,y > t.csv; echo 1,$DATLINE_n >> t.csv", table: t.csv, params: {n: 2}}
  below: {kind: derive, needs: script, columns: {z: x + y}}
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
  energies: {kind: figure, needs: solved, x: T, y: energy}
