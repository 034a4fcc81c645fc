# What is H_c at T = 0 for continuous spins? The first moment of the perturbation should reach it
# linearly in T. This study measures that limit, and tests the argument where it can fail.
# docs/limit.md has the answer. To get the limit for one model, cold.yaml is enough.
version: 1
title: The critical field at zero temperature, from the first moment
seed: 2026
highlights: [approach, limits, xy_limits]

include: moments-analysis.yaml

vars:
  fields: {auto: 3}

stages:
  spheres:
    kind: grid
    matrix: {points: [132, 272, 482, 1082, 1922, 4322, 17282]}

  clocks:
    kind: grid
    spin: xy
    matrix: {points: [32, 64, 128, 256, 512]}

  # Heisenberg spins at Z = 3. T·points is 24 to 27 on every grid, which is about twice what is needed.
  at_132: &scan
    kind: equilibrate
    needs: spheres
    where: {points: 132}
    population: 2000
    steps: 20
    pilot: chain
    matrix: {T: 0.2, H: "${fields}"}

  at_272: {<<: *scan, where: {points: 272}, matrix: {T: 0.1, H: "${fields}"}}
  at_482: {<<: *scan, where: {points: 482}, matrix: {T: 0.05, H: "${fields}"}}
  at_1082: {<<: *scan, where: {points: 1082}, matrix: {T: 0.025, sum: pruned, H: "${fields}"}}
  at_1922: {<<: *scan, where: {points: 1922}, matrix: {T: 0.0125, sum: pruned, H: "${fields}"}}
  at_4322: {<<: *scan, where: {points: 4322}, matrix: {T: 0.00625, H: "${fields}"}}

  first_growth: &chain
    kind: lyapunov
    needs: [at_132, at_272, at_482, at_1082, at_1922, at_4322]
    method: chain
    moment: 1
    discard: 25
    steps: 200

  first_warm: {kind: root, needs: first_growth, where: {T: {min: 0.025}}, error: 0.0008}
  first_cold: {kind: root, needs: first_growth, where: {T: {below: 0.025}}, error: 0.0015}

  # Controls. Each differs from one of those roots in the grid or in the population.
  coarse_272: {<<: *scan, where: {points: 272}, matrix: {T: 0.05, H: "${fields}"}}
  coarse_482: {<<: *scan, where: {points: 482}, matrix: {T: 0.025, H: "${fields}"}}
  resized: {<<: *scan, where: {points: 272}, population: 500, matrix: {T: 0.1, H: "${fields}"}}
  enlarged: {<<: *scan, where: {points: 272}, population: 16000, matrix: {T: 0.1, H: "${fields}"}}
  control_growth: {<<: *chain, needs: [coarse_272, coarse_482, resized, enlarged]}
  controls: {kind: root, needs: control_growth, error: 0.0012}

  # Moments between 1 and 2 should close in on the same limit, ever more slowly.
  higher_growth:
    kind: lyapunov
    needs: [at_132, at_272, at_482, at_1082, at_1922]
    method: chain
    discard: 25
    steps: 64
    matrix: {moment: [1.25, 1.5, 2]}

  higher: {kind: root, needs: higher_growth, error: 0.005}

  # The rest of the dAT line, and of its bound.
  warm_equilibrium: {<<: *scan, steps: 40, matrix: {T: [0.3, 0.4, 0.5], H: "${fields}"}}
  warm_growth: {kind: lyapunov, needs: warm_equilibrium, method: chain, matrix: {moment: [1, 1.25, 1.5, 2]}}
  warm: {kind: root, needs: warm_growth, error: 0.005}

  # The other models.
  others_132: &others
    <<: *scan
    T: 0.2
    matrix:
      - {Z: 4, field: [sphere, gaussian], H: "${fields}"}
      - {Z: 3, field: gaussian, H: "${fields}"}

  others_272: {<<: *others, where: {points: 272}, T: 0.1}
  others_482: {<<: *others, where: {points: 482}, T: 0.05}
  others_1082: {<<: *others, where: {points: 1082}, T: 0.025, sum: pruned}
  others_growth: {<<: *chain, needs: [others_132, others_272, others_482, others_1082]}
  others: {kind: root, needs: others_growth, error: 0.002}

  # At large Z the limit is far above the line at any temperature within reach.
  dense_equilibrium: {<<: *scan, where: {points: 482}, population: 1000, matrix: {Z: 20, T: 0.15, H: "${fields}"}}
  dense_growth: {kind: lyapunov, needs: dense_equilibrium, method: chain, discard: 25, steps: 64, matrix: {moment: [1, 2]}}
  dense: {kind: root, needs: dense_growth, error: 0.02}

  # In a lower field the second moment converges faster, so its own extrapolation is a test.
  low_272: &low {kind: equilibrate, needs: spheres, where: {points: 272}, population: 2000, steps: 20, H: 0.6, T: 0.1}
  low_482: {<<: *low, where: {points: 482}, T: 0.05}
  low_1082: {<<: *low, where: {points: 1082}, T: 0.025, sum: pruned}
  low_1922: {<<: *low, where: {points: 1922}, T: 0.0125, sum: pruned}
  low_first: {<<: *chain, needs: [low_272, low_482, low_1082, low_1922], steps: 300}
  low_cold: {<<: *low, where: {points: {min: 272}}, T: 0}
  low_coarse: {<<: *chain, needs: low_cold, where: {points: {max: 1922}}, moment: 2, steps: 700}
  low_fine: {<<: *chain, needs: low_cold, where: {points: {above: 1922}}, moment: 2, steps: 200}

  # XY spins, where max-sum without interpolation gives the limit directly.
  xy_equilibrium:
    <<: *scan
    needs: clocks
    where: {points: 64}
    matrix: {Z: [3, 4], T: [0.0125, 0.025, 0.05, 0.1, 0.2], H: "${fields}"}

  xy_growth: {<<: *chain, needs: xy_equilibrium}
  xy_first: {kind: root, needs: xy_growth, error: 0.0006}

  xy_gaussian:
    <<: *scan
    needs: clocks
    where: {points: 64}
    matrix: {field: gaussian, T: [0.025, 0.05, 0.1, 0.2], H: "${fields}"}

  # The argument is for random fields. This scan shows what a uniform field does.
  xy_uniform:
    <<: *scan
    needs: clocks
    where: {points: 128}
    matrix: {field: uniform, coupling: plus_minus, T: [0.025, 0.05, 0.1, 0.2], H: "${fields}"}

  xy_other_growth: {<<: *chain, needs: [xy_gaussian, xy_uniform]}
  xy_other: {kind: root, needs: xy_other_growth, error: 0.001}

  xy_cold:
    <<: *scan
    needs: clocks
    where: {points: [32, 128]}
    population: 8000
    matrix:
      - {Z: [3, 4], T: 0, rho: 0, H: "${fields}"}
      - {field: gaussian, T: 0, rho: 0, H: "${fields}"}

  xy_cold_growth: {<<: *chain, needs: xy_cold, moment: 2}
  xy_max_sum: {kind: root, needs: xy_cold_growth, error: 0.0008}

  # Another graph, and couplings of many sizes.
  xy_varied:
    <<: *scan
    needs: clocks
    where: {points: 64}
    matrix:
      - {graph: poisson, T: [0.025, 0.05, 0.1, 0.2], H: "${fields}"}
      - {coupling: gaussian, T: [0.025, 0.05, 0.1, 0.2], H: "${fields}"}

  xy_varied_growth: {<<: *chain, needs: xy_varied}
  xy_varied_first: {kind: root, needs: xy_varied_growth, error: 0.0015}
  xy_varied_cold:
    <<: *scan
    needs: clocks
    where: {points: 128}
    population: 4000
    matrix:
      - {graph: poisson, T: 0, rho: 0, H: "${fields}"}
      - {coupling: gaussian, T: 0, rho: 0, H: "${fields}"}

  xy_varied_cold_growth: {<<: *chain, needs: xy_varied_cold, moment: 2}
  xy_varied_max_sum: {kind: root, needs: xy_varied_cold_growth, error: 0.0015}

  xy_at_128: &clock
    <<: *scan
    needs: clocks
    where: {points: 128}
    matrix: {T: [0.00625, 0.0125], H: "${fields}"}
    # Two of these populations are flagged, for a drift of their overlap by 0.0003 or less.
    expect: still drifting

  xy_at_256: {<<: *clock, where: {points: 256}, matrix: {T: [0.0015625, 0.003125], H: "${fields}"}}
  xy_at_512: {<<: *clock, where: {points: 512}, matrix: {T: [0.0001953125, 0.000390625, 0.00078125], H: "${fields}"}}
  xy_higher_growth:
    kind: lyapunov
    needs: [xy_at_128, xy_at_256, xy_at_512]
    method: chain
    discard: 25
    steps: 200
    matrix: {moment: [1.25, 1.5]}

  xy_higher: {kind: root, needs: xy_higher_growth, error: 0.0025}

  # Single points that can be checked: two values of an independent prototype, and the closed form at H = 0.
  known_sphere: {<<: *low, population: 16000, H: 1.34}
  known_clock: {<<: *low, needs: clocks, where: {points: 64}, population: 16000, H: 1.157}
  known_growth: {<<: *chain, needs: [known_sphere, known_clock]}
  zero_field: {<<: *low, population: 100, H: 0, T: 0.8}
  zero_growth: {kind: lyapunov, needs: zero_field, method: chain, steps: 16, matrix: {moment: [0.25, 0.5, 1, 1.5, 2, 3, 4]}}
