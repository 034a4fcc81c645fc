# The fits and figures of moments.yaml, which includes this file.
version: 1

vars:
  # log Λ, from log λ = μ/k and Λ·(1 − e^−μ)/μ = 1.
  log_growth: log(moment*log_lambda/(1 - exp(-moment*log_lambda)))

stages:
  limits:
    kind: fit_first_moment
    about: $H_c$ of Heisenberg spins at $T = 0$.
    needs: [first_warm, first_cold, others]

  # The same limit at Z = 3 from other ranges of T, and under other laws.
  from_four: &window {kind: fit_first_moment, needs: [first_warm, first_cold], where: {T: {min: 0.025}}}
  from_five: {<<: *window, where: {T: {min: 0.0125}}}
  from_cold: {<<: *window, where: {T: {max: 0.1}}}
  from_line: {<<: *window, where: {T: {max: 0.05}}, law: linear}
  from_power:
    kind: fit
    about: Is the approach linear? Then $p = 1$.
    needs: [first_warm, first_cold]
    where: {T: {max: 0.1}}
    across: [points, sum, target_error]
    y: H_c
    model: H_0 - A*T^p
    start: {H_0: 1.4, A: 1, p: 1}

  control_shifts:
    kind: derive
    about: How far a coarser grid, or another population, moves the root.
    needs: [controls, first_warm]
    on: T
    columns: {shift: controls.H_c - first_warm.H_c}

  # The prediction for XY spins.
  xy_limits:
    kind: fit_first_moment
    about: $H_c$ of XY spins at $T = 0$.
    needs: [xy_first, xy_other, xy_varied_first]
    where: {field: {not: uniform}}

  xy_cold_roots: {kind: derive, needs: [xy_max_sum], where: {points: 128}}
  xy_test: &test
    kind: derive
    about: The limit of the first moment, less the second moment by max-sum without interpolation.
    needs: [xy_cold_roots, xy_limits]
    on: [Z, graph, coupling, field]
    columns: {limit: xy_limits.H_c, excess: limit - H_c}

  xy_varied_test: {<<: *test, needs: [xy_varied_max_sum, xy_limits]}

  uniform_power:
    kind: fit
    about: In a uniform field the first moment's root is not linear in $T$.
    needs: xy_other
    where: {field: uniform}
    y: H_c
    model: H_0 - A*T^p
    start: {H_0: 2, A: 1, p: 1}

  # The prediction in a lower field.
  low_first_growth: {kind: derive, needs: low_first, columns: {growth: "${log_growth}"}}
  low_coarse_growth: {kind: derive, needs: low_coarse, columns: {growth: "${log_growth}"}}
  low_fine_growth: {kind: derive, needs: low_fine, columns: {growth: "${log_growth}"}}
  low_first_limit:
    kind: fit
    about: log $Λ$ at $H = 0.6$ and $T = 0$, from the first moment.
    needs: low_first_growth
    across: [points, sum]
    y: growth
    model: limit - A*T
    start: {limit: 0.3, A: 1}
    # The four points scatter more than their errors, and the fit widens its own error for that.
    expect: poor fit

  low_second_limit:
    kind: fit
    about: The same from the second moment, by max-sum on finer and finer spheres.
    needs: [low_coarse_growth, low_fine_growth]
    across: steps
    y: growth
    model: limit - A*points^-p
    start: {limit: 0.3, A: 1, p: 0.5}

  # The prediction for moments above 1.
  xy_higher_limits:
    kind: fit
    about: The limits of moments between 1 and 2 for XY spins, under a free power of $T$.
    needs: xy_higher
    across: points
    y: H_c
    model: H_0 - A*T^p
    start: {H_0: 1.2, A: 1, p: 0.4}

  higher_limits:
    kind: fit
    about: The same for Heisenberg spins, whose temperatures are too high for one power.
    needs: higher
    across: [points, sum]
    y: H_c
    model: H_0 - A*T^p
    start: {H_0: 1.3, A: 1, p: 0.4}

  # The difference of two moments at one T lacks the term that is linear in T. This analysis was
  # chosen after the data were seen.
  line:
    kind: table
    path: moments-line.csv

  warm_gap: &gap
    kind: derive
    needs: [first_warm, line]
    columns: {gap: first_warm.H_c - line.H_c}

  cold_gap: {<<: *gap, needs: [first_cold, line], columns: {gap: first_cold.H_c - line.H_c}}
  gap_law:
    kind: fit
    about: The gap between the first moment and the dAT line. The argument predicts that $c = 0$.
    needs: [warm_gap, cold_gap]
    across: [points, sum, target_error]
    y: gap
    model: c + A*T^a
    start: {c: 0.1, A: 1, a: 0.3}

  closing_law:
    kind: fit
    about: The same without $c$.
    needs: [warm_gap, cold_gap]
    across: [points, sum, target_error]
    y: gap
    model: A*T^a
    start: {A: 1, a: 0.3}
    range: [0.002, 0.25]

  # The checks of single points.
  known: {kind: derive, needs: known_growth, columns: {growth: "${log_growth}"}}
  closed_form:
    kind: derive
    about: At $H = 0$, $Λ = B f^k$.
    needs: zero_growth
    columns:
      kappa: 3/sqrt(2)/T
      miss: ${log_growth} - log(2*(1/tanh(kappa) - 1/kappa)^moment)

  prototype:
    kind: compare
    source: an independent prototype of the chain
    needs: [known, xy_first, xy_max_sum, low_first_limit, low_second_limit]
    values:
      - {quantity: "log Λ(1), 272 points", from: known, where: {points: 272}, column: growth, reference: 0.0024, reference_err: 0.0003}
      - {quantity: "log Λ(1), clock of 64", from: known, where: {points: 64}, column: growth, reference: -0.0183, reference_err: 0.0006}
      - {quantity: "XY, first moment at T = 0.0125", from: xy_first, where: {Z: 3, T: 0.0125}, column: H_c, reference: 1.156, reference_err: 0.001}
      - {quantity: "XY, rho 0 on 32 points", from: xy_max_sum, where: {Z: 3, field: sphere, points: 32}, column: H_c, reference: 1.1582, reference_err: 0.0006}
      - {quantity: "H = 0.6, first moment", from: low_first_limit, column: limit, reference: 0.259, reference_err: 0.0006}
      - {quantity: "H = 0.6, second moment", from: low_second_limit, column: limit, reference: 0.256, reference_err: 0.007}

  # A guide to the eye, from the measured line up to the limit.
  with_limit:
    kind: derive
    needs: [line, from_five]
    columns: {H_0: from_five.H_c, rise: from_five.slope, moment: "2"}

  guide:
    kind: fit
    needs: with_limit
    where: {T: {max: 0.1}}
    y: H_c
    model: -A*T^a + rise*T + H_0
    start: {A: 1, a: 0.3}
    range: [0, 0.1]

  endpoint: {kind: zero_field}

  approach:
    kind: figure
    about: The dAT line of Heisenberg spins at $Z = 3$, and the root of the first moment, which meets it at $T = 0$.
    needs: [limits, first_warm, first_cold, warm, with_limit, guide, endpoint]
    where: {Z: 3, field: sphere, moment: [1, 2]}
    x: T
    y: H_c
    by: moment
    style: points
    x_range: [-0.02, 0.66]
    y_range: [-0.05, 1.8]
    names: {moment: {1: first moment (upper bound), 2: dAT line}}
    layers:
      - {from: limits, table: curve, style: line, colour: grey}
      - {from: guide, table: curve, style: dashed, colour: grey}
      - {from: warm}
      - {from: first_warm}
      - {from: first_cold}
      - {from: with_limit}
      - {from: endpoint, x: T_g, colour: grey, open: true, label: $T_g$}
      - {from: limits, table: curve, where: {T: 0}, style: points, colour: black, label: $T = 0$, quote: H_c}

  gap:
    kind: figure
    about: The gap between the first moment's root and the dAT line closes as one power of $T$.
    needs: closing_law
    x: T
    y: gap
    x_scale: log
    y_scale: log
    y_label: $H_1 − H_c$
    by: moment
    names: {moment: {1: $Z = 3$}}
    layers:
      - {table: curve, style: dashed, colour: grey, quote: a}
      - {table: data, style: points}
