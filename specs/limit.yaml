# What is H_c at T = 0, for continuous spins at Z = 3? Two routes lead there: max-sum on finer and
# finer grids, and sum-product at lower and lower T. docs/limit.md has the answer.
version: 1
title: The critical field at zero temperature
seed: 2024
highlights: [sphere_limit, cold_field, finest_field]

include:
  - limit-laws.yaml
  - limit-figures.yaml

vars:
  population: 4000
  # Errors are smaller where they are cheaper.
  error: 0.003
  coarse_error: 0.0015
  warm_error: 0.002
  clock_error: 0.001
  fields: {auto: 3}

stages:
  # The first route: max-sum. These are the lattices (m, m), each about twice the last.
  spheres:
    kind: grid
    matrix: {points: [272, 482, 1082, 1922, 4322, 8672, 17282]}

  cold_equilibrium: &scan
    kind: equilibrate
    needs: spheres
    population: ${population}
    steps: 32
    pilot: chain
    matrix: {T: 0, H: "${fields}"}

  cold_stability: &chain
    kind: lyapunov
    needs: cold_equilibrium
    method: chain
    discard: 30
    steps: 100

  cold_field:
    kind: root
    about: $H_c$ by max-sum, on each sphere.
    needs: cold_stability
    error: ${error}

  # These roots continue the runs of the first five roots of cold_field, and replace them in the fits.
  coarse_field:
    kind: root
    about: The same to smaller errors, on the coarser spheres.
    needs: cold_stability
    where: {points: {max: 4322}}
    error: ${coarse_error}

  # This grid enters no fit. It is there to test what each law predicts.
  finest_sphere: {kind: grid, points: 34682}
  finest_equilibrium: {<<: *scan, needs: finest_sphere, population: 2000}
  finest_stability: {<<: *chain, needs: finest_equilibrium}
  finest_field:
    kind: root
    about: The same on a sphere that no fit has seen.
    needs: finest_stability
    error: 0.005

  # The second route: finite T. From T = 0.05 down each has two grids, to show what is fine enough.
  warm_272:
    <<: *scan
    where: {points: 272}
    matrix: {T: [0.025, 0.05, 0.1, 0.2], H: "${fields}"}

  warm_482:
    <<: *scan
    where: {points: 482}
    matrix: {T: 0.05, H: "${fields}"}

  warm_1082:
    <<: *scan
    where: {points: 1082}
    matrix: {T: [0.00625, 0.0125, 0.025], sum: pruned, H: "${fields}"}

  warm_1922:
    <<: *scan
    where: {points: 1922}
    matrix: {T: 0.0125, sum: pruned, H: "${fields}"}

  warm_4322:
    <<: *scan
    where: {points: 4322}
    matrix: {T: [0.003125, 0.00625], H: "${fields}"}

  warm_8672:
    <<: *scan
    where: {points: 8672}
    matrix: {T: 0.003125, H: "${fields}"}

  warm_stability: {<<: *chain, needs: [warm_272, warm_482, warm_1082, warm_1922, warm_4322, warm_8672]}
  warm_field:
    kind: root
    about: $H_c$ at finite $T$.
    needs: warm_stability
    error: ${warm_error}
    # Two of the grids are too coarse on purpose. They enter no fit.
    expect: too coarse

  # XY spins are cheap, so both routes go much further.
  clocks:
    kind: grid
    spin: xy
    matrix: {points: [32, 45, 64, 90, 128, 181, 256, 362, 512, 724, 1024]}

  clock_equilibrium: {<<: *scan, needs: clocks}
  clock_stability: {<<: *chain, needs: clock_equilibrium}
  clock_field:
    kind: root
    about: $H_c$ of XY spins by max-sum, on each clock.
    needs: clock_stability
    error: ${clock_error}

  warm_128: &clock
    <<: *scan
    needs: clocks
    where: {points: 128}
    matrix: {T: [0.00625, 0.0125, 0.025, 0.05, 0.1, 0.2], H: "${fields}"}

  warm_256:
    <<: *clock
    where: {points: 256}
    matrix: {T: [0.0015625, 0.003125], H: "${fields}"}

  warm_512:
    <<: *clock
    where: {points: 512}
    matrix: {T: [0.0001953125, 0.000390625, 0.00078125], H: "${fields}"}

  warm_1024:
    <<: *clock
    where: {points: 1024}
    matrix: {T: 0.0001953125, H: "${fields}"}

  warm_clock_stability: {<<: *chain, needs: [warm_128, warm_256, warm_512, warm_1024]}
  warm_clock_field:
    kind: root
    about: $H_c$ of XY spins at finite $T$.
    needs: warm_clock_stability
    error: ${coarse_error}

  # Controls. Each differs from cold_field in one thing.
  rule_equilibrium:
    <<: *scan
    where: {points: [1082, 4322]}
    matrix:
      - {T: 0, drop: each, H: "${fields}"}
      - {T: 0, rho: [0.71, 1.41], H: "${fields}"}

  rule_stability: {<<: *chain, needs: rule_equilibrium}
  rule_field:
    kind: root
    about: Max-sum with the paper's own drop, and with other reaches of the interpolation.
    needs: rule_stability
    error: ${error}

  # The walkers are half the population.
  small_equilibrium: {<<: *scan, where: {points: [1082, 4322]}, population: 500}
  large_equilibrium: {<<: *scan, where: {points: 1082}, population: 32000}
  size_stability: {<<: *chain, needs: [small_equilibrium, large_equilibrium]}
  size_field:
    kind: root
    about: Max-sum with populations eight times smaller, and larger.
    needs: size_stability
    error: ${error}
    max_replicas: 200
    expect: is likely to move H_c

  linearized_equilibrium: {<<: *scan, where: {points: [1082, 4322]}, population: 10000}
  linearized_stability: {kind: lyapunov, needs: linearized_equilibrium, discard: 40, steps: 160}
  linearized_field:
    kind: root
    about: Max-sum with the paper's own estimator and population.
    needs: linearized_stability
    error: 0.008
