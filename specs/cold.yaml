# H_c at T = 0 for continuous spins. The dAT line itself comes near that limit far too slowly. But the
# root of the first moment of the perturbation meets the line at T = 0, and gets there linearly in T.
# That rests on an argument that is not a proof. If the argument failed, the result would be an upper bound.
# About four minutes of CPU time. For another model: --set Z=4, --set field=gaussian,
# or --set spin=xy --set points=32. Beyond Z = 4 a sphere needs more points, and the run says so.
version: 1
title: The critical field at zero temperature
seed: 7
highlights: [approach, limit, first_moment]

vars:
  spin: heisenberg
  points: 482
  Z: 3
  graph: regular
  coupling: antiferro
  field: sphere
  temperatures: [0.04, 0.08, 0.13, 0.2]
  # The error of each root. The limit's error is about two and a half times as large.
  error: 0.001
  population: 4000

stages:
  directions:
    kind: grid
    spin: ${spin}
    points: ${points}

  # A pilot places three fields about the root of each moment below.
  equilibrium:
    kind: equilibrate
    needs: directions
    population: ${population}
    steps: 24
    pilot: chain
    matrix:
      Z: ${Z}
      graph: ${graph}
      coupling: ${coupling}
      field: ${field}
      T: ${temperatures}
      H: {auto: 3}

  first_growth:
    kind: lyapunov
    needs: equilibrium
    method: chain
    moment: 1
    discard: 20
    steps: 100

  first_moment:
    kind: root
    about: The field at which the first moment stops growing.
    needs: first_growth
    error: ${error}

  limit:
    kind: fit_first_moment
    about: $H_c$ at $T = 0$, from a parabola through the roots of the first moment.
    needs: first_moment

  # The second moment gives the dAT line. It is only drawn, so a larger error will do.
  second_growth:
    kind: lyapunov
    needs: equilibrium
    method: chain
    discard: 25
    steps: 64

  second_moment:
    kind: root
    about: The dAT line.
    needs: second_growth
    error: 0.006

  # A guide to the eye: the power of T that leads from those points to the limit.
  with_limit:
    kind: derive
    needs: [second_moment, limit]
    columns: {H_0: limit.H_c}

  power:
    kind: fit
    about: The dAT line as a power of $T$ that ends at the limit. The exponent $a$ still drifts at lower $T$.
    needs: with_limit
    y: H_c
    model: -A*T^a + H_0
    start: {A: 1, a: 0.3}
    range: [0, 0.2]
    expect: poor fit

  approach:
    kind: figure
    about: The first moment lies above the dAT line at every $T$, and the two are expected to meet at $T = 0$.
    needs: [limit, first_moment, second_moment, power]
    x: T
    y: H_c
    layers:
      - {from: limit, table: curve, style: line, colour: grey}
      - {from: power, table: curve, style: dashed, colour: grey, label: guide to the eye}
      - {from: first_moment, style: points}
      - {from: second_moment, style: points}
      - {from: limit, table: curve, where: {T: 0}, style: points, colour: black, label: $T = 0$, quote: H_c}
