# The 3/2 law near T_g, on the paper's 492 points.
version: 1
title: "The paper: the 3/2 law"
include: paper-sizes.yaml

stages:
  # Near T_g, log λ barely rises above zero, and relaxation is slow. So the scans reach far into
  # the stable side, the runs are long, and the fit is a parabola.
  onset_equilibrium:
    kind: equilibrate
    needs: sphere_492
    population: ${use.population}
    steps: ${use.onset.equilibrate}
    matrix:
      - {T: 0.4, H: {from: 0.1, to: 0.2, step: 0.025}}
      - {T: 0.45, H: {from: 0.06, to: 0.14, step: 0.02}}
      - {T: 0.5, H: {from: 0.03, to: 0.09, step: 0.015}}
      - {T: 0.54, H: {from: 0.015, to: 0.055, step: 0.01}}
      - {T: 0.57, H: {from: 0.005, to: 0.035, step: 0.0075}}

  onset_stability:
    kind: lyapunov
    needs: onset_equilibrium
    discard: 30
    steps: ${use.onset.steps}
    replicas: ${use.replicas}

  onset_line:
    kind: root
    about: The critical field near T_g.
    needs: onset_stability
    fit: quadratic

  onset:
    kind: fit_onset
    about: The exponent of H_c against T_g − T.
    needs: onset_line

  onset_law:
    kind: figure
    about: H_c against (T_g − T)^3/2, with the best line through the origin.
    needs: onset
    x: tau_3_2
    y: H_c
    layers:
      - {table: data, style: points, label: $N_p = 492$}
      - {table: curve, y: H_c_3_2, label: exponent 3/2, colour: black}
