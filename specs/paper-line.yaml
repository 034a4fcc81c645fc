# The Z = 3 line on several grids, T_g, and the extrapolation from finite T to T = 0.
version: 1
title: "The paper: the Z = 3 line and its limit T → 0"
include:
  - paper-sizes.yaml
  - paper-onset.yaml   # It has the points near T_g.
  - paper-maxsum.yaml  # It has the point at T = 0.

stages:
  sphere_272_alphas:
    kind: grid
    points: 272
    matrix: {alpha: [4, 7]}

  sphere_fine:
    kind: grid
    matrix: {points: "${use.fine_grids}"}

  # A finer grid costs more and matters only at low T, so each has its own temperatures. Those
  # below 0.2 double, because the extrapolation takes differences between T and 2T.
  warm_272: &warm
    kind: equilibrate
    needs: sphere_272
    population: ${use.population}
    steps: ${use.equilibrate}
    pilot: ${use.method}
    matrix:
      T: [0.0125, 0.025, 0.05, 0.1, 0.2, 0.3]
      H: ${use.fields}

  # Towards T_g the population relaxes slowly.
  warm_272_slow:
    <<: *warm
    steps: ${use.onset.equilibrate}
    matrix:
      T: [0.4, 0.5]
      H: ${use.fields}

  warm_alphas:
    <<: *warm
    needs: sphere_272_alphas
    matrix:
      T: [0.05, 0.1, 0.2]
      H: ${use.fields}

  warm_492:
    <<: *warm
    needs: sphere_492
    matrix:
      T: [0.0125, 0.025, 0.05, 0.1, 0.2, 0.3]
      H: ${use.fields}

  warm_fine:
    <<: *warm
    needs: sphere_fine
    sum: ${use.fine_sum}
    matrix:
      T: ${use.fine_T}
      H: ${use.fields}

  warm_stability:
    kind: lyapunov
    needs: [warm_272, warm_272_slow, warm_alphas, warm_492, warm_fine]
    method: ${use.method}
    discard: ${use.warm.discard}
    steps: ${use.warm.steps}
    replicas: ${use.replicas}

  warm_line:
    kind: root
    about: The critical field at finite temperature. Three points are there to show what a coarse grid does.
    needs: warm_stability
    error: ${use.error}
    # At T = 0.2 the population's bias is as large as the error; docs/paper.md says so.
    expect: [the grid is too coarse, is likely to move H_c]

  resolved_line:
    kind: derive
    about: The same, with the resolution $T N_p$. Below 10 the grid is too coarse.
    needs: warm_line
    columns: {resolution: T*points}

  # T_g: a scan in T at H = 0, about the uniform solution.
  zero_field_scan:
    kind: equilibrate
    needs: sphere_272
    H: 0
    population: ${paper_population}
    steps: 4
    matrix: {T: {auto: 5}}

  zero_field_stability:
    kind: lyapunov
    needs: zero_field_scan
    method: linearized  # At H = 0 the chain has no noise, and would only repeat the closed form.
    discard: ${use.warm.discard}
    steps: ${use.cold.steps}
    replicas: ${use.replicas}

  glass_temperature:
    kind: root
    about: $T_g$ from the simulation.
    needs: zero_field_stability
    over: T
    error: ${use.glass_error}

  # The paper does not state its range of T. The law is for low T, so both ranges are given.
  zero_temperature_limit:
    kind: fit_zero_temperature
    about: The limit $T \to 0$ from $T \le 0.2$.
    needs: warm_line
    where: {T: {max: 0.2}}
    expect: the grid is too coarse

  zero_temperature_limit_narrow:
    kind: fit_zero_temperature
    about: The same from $T \le 0.1$, to show how much the range matters.
    needs: warm_line
    where: {T: {max: 0.1}}
    expect: the grid is too coarse

  dat_line:
    kind: figure
    about: >-
      The dAT line for $Z = 3$. Hollow points have too coarse a grid, $T N_p < 10$. The dashed lines are the fitted laws for
      $T \to 0$ and $T \to T_g$, and the point at $T = 0$ is the limit of max-sum under the paper's law. The inset shows low $T$.
    needs: [resolved_line, onset_line, onset, zero_temperature_limit, grid_limit, glass_temperature]
    x: T
    y: H_c
    x_range: [-0.015, 0.66]
    y_range: [0, 1.3]
    inset: [-0.003, 0.058, 0.68, 1.28]
    style: points
    layers:
      - {from: zero_temperature_limit, table: curve, style: dashed, colour: grey}
      - {from: onset, table: curve, style: dashed, colour: grey}
      - {from: resolved_line, where: {points: 272, alpha: 1, T: {min: 0.2, max: 0.4}}, style: line, colour: grey}
      - {from: resolved_line, where: {alpha: 1, resolution: {below: 10}}, by: points, open: true, label: grid too coarse}
      - {from: resolved_line, where: {alpha: 1, resolution: {min: 10}}, by: points}
      - {from: onset_line, by: points}
      - {from: grid_limit, where: {law: exponential}, y: H_c_inf, label: max-sum, colour: purple}
      - {from: glass_temperature, x: T_c, y: H, label: $T_g$, colour: black}
    annotations:
      - {text: spin glass, x: 0.11, y: 0.15}
      - {text: paramagnet, x: 0.52, y: 0.3}

  differences:
    kind: figure
    about: The first step of the extrapolation. The slope is the exponent $a$. Hollow points are spoilt by their grid.
    needs: zero_temperature_limit
    x: T
    y: delta_H_c
    x_scale: log
    y_scale: log
    style: points
    layers:
      - {table: differences, by: [points, alpha], where: {used: true}}
      - {table: differences, by: [points, alpha], where: {used: false}, open: true, label: not fitted}
      - {table: averages, label: average, colour: black}
      - {table: curve, label: fit, quote: a, colour: black, style: dashed}

  intercept:
    kind: figure
    about: The second step. $H_c$ is linear in $T^a$, and its intercept is $H_c(0)$. Hollow points are spoilt by their grid.
    needs: [zero_temperature_limit, paper_values]
    x: T_a
    y: H_c
    x_range: [-0.02, 0.58]
    style: points
    layers:
      - {table: data, by: points, where: {used: false}, open: true, label: not fitted}
      - {table: data, by: points, where: {used: true}}
      - {table: curve, label: fit, quote: a, colour: black, style: dashed}
      - {table: curve, where: {T: 0}, style: points, label: our limit, quote: H_c0, colour: black}
      - {from: paper_values, x: T, where: {route: finite T}, label: published value, colour: grey}
