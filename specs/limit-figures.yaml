# The figures of limit.yaml, which includes this file.
version: 1

stages:
  published:
    kind: table
    about: Published values, for comparison only.
    path: paper-values.csv

  finest_point:
    kind: derive
    needs: finest_field
    columns: {length: sqrt(4*pi/points)}

  sphere_limit:
    kind: figure
    about: $H_c$ by max-sum against the spacing of the grid, with each law through all seven spheres.
    needs: [sphere_laws, finest_point, published]
    x: length
    y: H_c
    x_label: spacing, $\sqrt{4\pi/N_p}$
    x_range: [0, 0.23]
    names: &names
      model:
        H_c_inf - B*exp(-c/length): exponential
        H_c_inf - B*length^c: power
        H_c_inf - B/(c - log(length))^2: 1/log²
      spin: {heisenberg: Heisenberg, xy: XY}
    layers:
      - {from: published, where: {route: max-sum}, style: level, colour: grey, label: the paper's limit}
      - {table: curve, where: {left_out: 0}, by: model, style: line, quote: H_c_inf}
      - {table: data, where: {left_out: 0, model: "${power}"}, style: points, colour: black, label: fitted}
      - {from: finest_point, style: points, colour: black, open: true, label: not fitted}

  warm_limit: &route
    kind: figure
    about: $H_c$ against $\sqrt{T}$ on spheres that are fine enough, with each law through $T \le 0.2$. $H_c(\infty)$ is its limit.
    needs: warm_laws
    x: length
    y: H_c
    x_label: $\sqrt{T}$
    names: *names
    layers:
      - {table: curve, where: {left_out: 0}, by: model, style: line, quote: H_c_inf}
      - {table: data, where: {left_out: 0, model: "${power}"}, by: spin, style: points, colour: black, label: fitted}

  scaled_route:
    kind: derive
    needs: [warm_route, one_curve]
    columns: {length: s*width}

  clock_limit:
    <<: *route
    about: $H_c$ of XY spins by max-sum, against the spacing of the clock. Finite $T$ falls on the same curve, at $s\sqrt{T}$.
    needs: [clock_laws, scaled_route]
    x_label: spacing, $2\pi/Q$
    layers:
      - {table: curve, where: {left_out: 0}, by: model, style: line, quote: H_c_inf}
      - {table: data, where: {left_out: 0, model: "${power}"}, style: points, colour: black, label: max-sum}
      - {from: scaled_route, by: spin, style: points, colour: black, open: true, label: finite $T$}

  warm_clock_limit:
    <<: *route
    about: $H_c$ of XY spins against $\sqrt{T}$.
    needs: warm_clock_laws

  sphere_drift: &drift
    kind: figure
    about: The limit on spheres under each law, as the coarsest grids are left out. A true law would give a level line.
    needs: sphere_laws
    x: left_out
    y: H_c_inf
    x_label: grids left out
    x_range: [-0.2, 3.2]
    by: model
    names: *names

  clock_drift:
    <<: *drift
    about: The same on clocks.
    needs: clock_laws
    x_range: [-0.3, 7.3]
    legend: top_left
