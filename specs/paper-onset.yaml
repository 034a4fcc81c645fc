# The 3/2 law near T_g, on the paper's 492 points.
version: 1
title: "The paper: the 3/2 law"
include: paper-sizes.yaml

stages:
  # Near T_g, log λ barely rises above zero, and relaxation is slow. So the scans reach far into
  # the stable side, the runs are long, and the fit is a parabola. The population's bias grows there too.
  onset_equilibrium:
    kind: equilibrate
    needs: sphere_492
    steps: ${use.onset.equilibrate}
    matrix:
      - {T: 0.4, population: "${use.onset.population}", H: {from: 0.1, to: 0.2, step: 0.025}}
      - {T: 0.45, population: "${use.onset.population}", H: {from: 0.06, to: 0.14, step: 0.02}}
      - {T: 0.5, population: "${use.onset.population}", H: {from: 0.03, to: 0.09, step: 0.015}}
      - {T: 0.54, population: "${use.onset.close_population}", H: {from: 0.015, to: 0.055, step: 0.01}}
      - {T: 0.57, population: "${use.onset.close_population}", H: {from: 0.005, to: 0.035, step: 0.0075}}

  onset_stability:
    kind: lyapunov
    needs: onset_equilibrium
    method: ${use.method}
    discard: 30
    steps: ${use.onset.steps}
    replicas: ${use.replicas}

  onset_line:
    kind: root
    about: The critical field near $T_g$.
    needs: onset_stability
    fit: quadratic
    error: ${use.onset.error}

  onset:
    kind: fit_onset
    about: The exponent of $H_c$ against $T_g - T$.
    needs: onset_line

  glass_temperature_exact:
    kind: zero_field
    about: $T_g$ in closed form.

  # A free exponent also absorbs the corrections to the law. So test its amplitude, which docs/paper.md derives.
  exact_amplitude:
    kind: derive
    about: The limit of $H_c/(T_g - T)^{3/2}$ in closed form, for $Z = 3$.
    needs: glass_temperature_exact
    columns:
      f1: sqrt(1/2)
      kappa: 3*f1/T_g
      f2: 1 - 3*f1/kappa
      slope: 2*(1 - f1^2 - 2*f1/kappa)*kappa/(f1*T_g)
      quartic: 1.5*(7.2/(1/f2^2 - 2) - 24/(1/(f2*f1^2) - 2) + 24/(1/f1^4 - 2))
      ratio: T_g*sqrt(quartic*slope^3/3)
      tau: "0"

  onset_ratios:
    kind: derive
    needs: [onset_line, glass_temperature_exact]
    columns: {tau: T_g - T, ratio: H_c/tau^1.5}

  onset_amplitude:
    kind: fit
    about: The same from the simulation, with two orders of correction.
    needs: onset_ratios
    y: ratio
    model: A + b*tau + c*tau^2
    start: {A: 1, b: -1, c: 1}
    across: population
    range: [0, 0.24]

  onset_law:
    kind: figure
    about: $H_c$ against $(T_g - T)^{3/2}$, with the best line through the origin.
    needs: onset
    x: tau_3_2
    y: H_c
    layers:
      - {table: data, style: points, label: $N_p = 492$}
      - {table: curve, y: H_c_3_2, label: exponent 3/2, colour: black}

  onset_ratio:
    kind: figure
    about: The corrections to the law. They are why a free exponent comes out below $3/2$.
    needs: [onset_amplitude, exact_amplitude]
    x: tau
    y: ratio
    x_label: $T_g - T$
    y_label: $H_c/(T_g - T)^{3/2}$
    layers:
      - {table: curve, label: parabola, quote: A}
      - {table: data, style: points, label: $N_p = 492$}
      - {from: exact_amplitude, style: points, colour: black, label: closed form}
