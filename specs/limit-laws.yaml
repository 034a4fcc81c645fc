# The extrapolations of limit.yaml, which includes this file. Each route has a length that goes to
# zero: the grid's spacing, or the thermal width √T. Both routes, on spheres and on clocks, get the same three laws.
version: 1

vars:
  exponential: H_c_inf - B*exp(-c/length)
  power: H_c_inf - B*length^c
  logarithmic: H_c_inf - B/(c - log(length))^2

stages:
  windows:
    kind: table
    path: limit-windows.csv

  # A join with the windows repeats each point. It is inside a window if enough others are coarser.
  coarse_points: &spheres
    kind: derive
    needs: [coarse_field, windows]
    columns:
      length: sqrt(4*pi/points)
      inside: round(log2(points/272)) - left_out
    expect: &joined every row is joined

  fine_points:
    <<: *spheres
    needs: [cold_field, windows]
    where: {points: {above: 4322}}

  clock_points:
    kind: derive
    needs: [clock_field, windows]
    columns:
      length: 2*pi/points
      inside: round(2*log2(points/32)) - left_out
    expect: *joined

  # The resolution is 4πT over the square of the spacing. The fits take the grid at each T whose resolution is 20.
  warm_points:
    kind: derive
    needs: [warm_field, windows]
    columns:
      length: sqrt(T)
      resolution: T*points
      inside: round(log2(0.2/T)) - left_out
    expect: *joined

  warm_clock_points:
    kind: derive
    needs: [warm_clock_field, windows]
    columns:
      length: sqrt(T)
      resolution: T*points^2/pi
      inside: round(log2(0.2/T)) - left_out
    expect: *joined

  # The last window has four points, for three parameters.
  sphere_laws: &laws
    kind: fit
    about: The limit of max-sum on spheres, under each law, as coarse grids are left out.
    needs: [coarse_points, fine_points]
    where: {inside: {min: 0}, left_out: {max: 3}}
    across: target_error
    y: H_c
    by: left_out
    range: [0.004, 0.25]
    matrix:
      - {model: "${exponential}", start: {H_c_inf: 1.3, B: 0.3, c: 0.1}}
      - {model: "${power}", start: {H_c_inf: 1.3, B: 1, c: 1}}
      - {model: "${logarithmic}", start: {H_c_inf: 1.5, B: 3, c: 1}}
    expect: poor fit

  warm_laws:
    <<: *laws
    about: The limit of finite $T$ on spheres, as high temperatures are left out.
    needs: warm_points
    where: {inside: {min: 0}, left_out: {max: 3}, resolution: {min: 20}}
    across: [points, sum]
    range: [0.004, 0.46]

  clock_laws:
    <<: *laws
    about: The limit of max-sum on clocks.
    needs: clock_points
    where: {inside: {min: 0}}
    across: []

  warm_clock_laws:
    <<: *laws
    about: The limit of finite $T$ on clocks.
    needs: warm_clock_points
    where: {inside: {min: 0}, resolution: {min: 20}}
    across: points
    range: [0.004, 0.46]

  # What each law predicts for the sphere that it has not seen.
  exponential_test: &test
    kind: derive
    needs: [sphere_laws, finest_field]
    where: {model: "${exponential}"}
    on: spin
    columns: {length: sqrt(4*pi/points), predicted: "${exponential}", miss: predicted - H_c}

  power_test:
    <<: *test
    where: {model: "${power}"}
    columns: {length: sqrt(4*pi/points), predicted: "${power}", miss: predicted - H_c}

  logarithmic_test:
    <<: *test
    where: {model: "${logarithmic}"}
    columns: {length: sqrt(4*pi/points), predicted: "${logarithmic}", miss: predicted - H_c}

  # Do the routes trace one curve, with s·√T for the spacing? On clocks they overlap from T = 0.003125 down.
  cold_route:
    kind: derive
    needs: clock_field
    columns: {spacing: 2*pi/points, width: "0"}

  warm_route:
    kind: derive
    needs: warm_clock_points
    where: {left_out: 0, T: {max: 0.003125}, resolution: {min: 20}}
    columns: {spacing: "0", width: length}

  one_curve:
    kind: fit
    about: Both routes on clocks under one power law, with a factor $s$ between their lengths.
    needs: [cold_route, warm_route]
    across: [points, T, target_error, left_out]
    y: H_c
    model: H_c_inf - B*(spacing + s*width)^c
    start: {H_c_inf: 1.2, B: 0.4, c: 1, s: 3}
