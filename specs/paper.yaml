# Every figure of Del Bono, Nicoletti and Ricci-Tersenghi, "Analytical solution to Heisenberg spin
# glass models on sparse random graphs and their de Almeida–Thouless line", from our own simulations.
# Each included spec also runs alone, and they share their tasks. paper-sizes.yaml has the statistics:
# --set size=full selects the paper's own.
version: 1
title: Heisenberg spin glasses on sparse random graphs
highlights: [dat_line, comparison]

include:
  - paper-line.yaml
  - paper-onset.yaml
  - paper-maxsum.yaml
  - paper-connectivity.yaml
  - paper-saturation.yaml
  - paper-interpolation.yaml

stages:
  comparison:
    kind: compare
    about: Our results beside the published ones, which enter no computation.
    needs: [glass_temperature, onset, zero_temperature_limit, grid_limit, fully_connected]
    source: Del Bono, Nicoletti and Ricci-Tersenghi
    expect: onset exponent  # See the figure onset_ratio.
    values:
      - {quantity: T_g, from: glass_temperature, column: T_c, reference: 0.627, reference_err: 0.001}
      - {quantity: onset exponent, from: onset, column: exponent, reference: 1.5}
      - {quantity: a, from: zero_temperature_limit, column: a, reference: 0.405, reference_err: 0.014}
      - {quantity: H_c(0) from finite T, from: zero_temperature_limit, column: H_c0, reference: 1.20, reference_err: 0.02}
      - {quantity: H_c(∞) from max-sum, from: grid_limit, where: {law: exponential}, column: H_c_inf, reference: 1.214, reference_err: 0.003}
      - {quantity: B, from: grid_limit, where: {law: exponential}, column: B, reference: -0.327, reference_err: 0.005}
      - {quantity: C, from: grid_limit, where: {law: exponential}, column: C, reference: 24.7, reference_err: 0.9}
      - {quantity: H_c(∞) under a power law, from: grid_limit, where: {law: power}, column: H_c_inf, reference: 1.214, reference_err: 0.003}
      - {quantity: "fully connected H_c(0), Gaussian field", from: fully_connected, where: {T: 0, field: gaussian}, column: H_c, reference: 1}
      - {quantity: "fully connected H_c(0), fixed norm", from: fully_connected, where: {T: 0, field: sphere}, column: H_c, reference: 1.505, reference_err: 0.001}
