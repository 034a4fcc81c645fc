# Beyond the line: the energy and the entropy, what a spin's marginal looks like, and how far a
# perturbation reaches in one given graph. About four minutes on two cores.
version: 1
title: Thermodynamics, marginals, and the response of one graph
seed: 7

vars:
  H: 0.5
  spins: 20000

stages:
  sphere:
    kind: grid
    points: 272

  # In this field the line lies at T = 0.14.
  equilibrium:
    kind: equilibrate
    needs: sphere
    H: ${H}
    population: 5000
    matrix:
      T: [0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1]

  thermodynamics:
    kind: observables
    needs: equilibrium

  energy:
    kind: figure
    needs: thermodynamics
    x: T
    y: energy
    y_label: for each spin
    layers:
      - {label: energy}
      - {y: free_energy, label: free energy}
      - {y: entropy, label: entropy}

  marginals:
    kind: figure
    needs: thermodynamics
    where: {T: 0.3}
    style: map
    size: two_column

  magnetizations:
    kind: figure
    needs: thermodynamics
    where: {T: [0.2, 0.4, 0.8]}
    table: magnetizations
    style: steps
    x: magnetization
    y: density
    x_label: $|m|/|s|$
    y_label: density

  sample:
    kind: instance
    spins: ${spins}

  # At T = 0.3 the line lies at H = 0.25. A graph of this size may lose its fixed point 0.1 above that field.
  fixed_point:
    kind: propagate
    needs: [sample, sphere]
    T: 0.3
    damping: 0.1
    probe: [0, 1]
    matrix:
      H: [0.42, 1.5]

  decay:
    kind: figure
    needs: fixed_point
    table: decay
    x: distance
    y: response
    x_label: distance
    y_scale: log
    names: {H: {0.42: "$H$ = 0.42, close to the line", 1.5: "$H$ = 1.5, far from it"}}
