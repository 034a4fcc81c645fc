# The Z = 3 line on several grids, T_g, and the extrapolation from finite T to T = 0.
version: 1
title: "The paper: the Z = 3 line and its limit T → 0"
include:
  - paper-sizes.yaml
  - paper-onset.yaml  # For the points near T_g.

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
  warm_272:
    kind: equilibrate
    needs: sphere_272
    population: ${use.population}
    matrix:
      T: [0.0125, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5]
      H: {auto: 4}

  warm_alphas:
    kind: equilibrate
    needs: sphere_272_alphas
    population: ${use.population}
    matrix:
      T: [0.05, 0.1, 0.2]
      H: {auto: 4}

  warm_492:
    kind: equilibrate
    needs: sphere_492
    population: ${use.population}
    matrix:
      T: [0.0125, 0.025, 0.05, 0.1, 0.2]
      H: {auto: 4}

  warm_fine:
    kind: equilibrate
    needs: sphere_fine
    population: ${use.population}
    matrix:
      T: ${use.fine_T}
      H: {auto: 4}

  warm_stability:
    kind: lyapunov
    needs: [warm_272, warm_alphas, warm_492, warm_fine]
    discard: ${use.warm.discard}
    steps: ${use.warm.steps}
    replicas: ${use.replicas}

  warm_line:
    kind: root
    about: The critical field at finite temperature.
    needs: warm_stability

  # T_g: a scan in T at H = 0, about the uniform solution.
  zero_field_scan:
    kind: equilibrate
    needs: sphere_272
    H: 0
    population: ${use.population}
    steps: 4
    matrix: {T: {auto: 5}}

  zero_field_stability:
    kind: lyapunov
    needs: zero_field_scan
    discard: ${use.warm.discard}
    steps: ${use.cold.steps}
    replicas: ${use.replicas}

  glass_temperature:
    kind: root
    about: T_g from the simulation.
    needs: zero_field_stability
    over: T

  glass_temperature_exact:
    kind: zero_field
    about: T_g in closed form.

  # The paper does not state its range of T. The law is for low T, so both ranges are given.
  zero_temperature_limit:
    kind: fit_zero_temperature
    about: The limit T → 0 from T ≤ 0.2.
    needs: warm_line
    where: {T: {max: 0.2}}

  zero_temperature_limit_narrow:
    kind: fit_zero_temperature
    about: The same from T ≤ 0.1, to show how much the range matters.
    needs: warm_line
    where: {T: {max: 0.1}}

  dat_line:
    kind: figure
    about: The dAT line for Z = 3 on several grids. The inset shows low T, where the coarse grids depart.
    needs: [warm_line, onset_line, glass_temperature]
    x: T
    y: H_c
    x_range: [0, 0.66]
    y_range: [0, 1.15]
    inset: [0.005, 0.058, 0.68, 1.1]
    legend: bottom_left
    layers:
      - {from: warm_line, where: {alpha: 1}, by: points}
      - {from: onset_line, by: points}
      - {from: glass_temperature, x: T_c, y: H, label: $T_g$, style: points, colour: black}

  differences:
    kind: figure
    about: The first step of the extrapolation. The slope is the exponent a. Hollow points are spoilt by their grid, and are not fitted.
    needs: zero_temperature_limit
    x: T
    y: delta_H_c
    x_scale: log
    y_scale: log
    style: points
    layers:
      - {table: differences, by: [points, alpha], where: {used: true}}
      - {table: differences, by: [points, alpha], where: {used: false}, open: true}
      - {table: averages, label: average, colour: black}
      - {table: curve, label: fit, colour: black, style: dashed}

  intercept:
    kind: figure
    about: The second step. H_c is linear in T^a, and its intercept is H_c(0).
    needs: [zero_temperature_limit, paper_values]
    x: T_a
    y: H_c
    x_range: [-0.02, 0.58]
    style: points
    layers:
      - {table: data, by: points, where: {used: true}}
      - {table: data, by: points, where: {used: false}, open: true}
      - {table: curve, label: fit, colour: black, style: dashed}
      - {table: curve, where: {T: 0}, style: points, label: our limit, colour: black}
      - {from: paper_values, x: T, where: {route: finite T}, label: published value, colour: grey, open: true}
