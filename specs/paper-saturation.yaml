# Why two free populations cannot measure λ at low T: their distance saturates.
version: 1
title: "The paper: saturation of two populations"
include: paper-sizes.yaml

stages:
  saturation_equilibrium:
    kind: equilibrate
    needs: sphere_272_steep
    population: ${paper_population}
    matrix:
      - {T: 0.2, H: [0.1, 0.2, 0.3]}
      - {T: 0.3, H: [0.05, 0.1, 0.15]}

  # The paper's epsilon of 1e-5 is absolute. Our epsilon is relative to a message, whose entries are about 1/272.
  saturation:
    kind: lyapunov
    about: Two free populations below the line. That they saturate is the point.
    needs: saturation_equilibrium
    method: two_population
    epsilon: 0.003
    discard: 15
    steps: 235
    expect: saturated

  saturation_cold: &saturation
    kind: figure
    about: The distance between two populations stops growing before it reaches 0.01.
    needs: saturation
    where: {T: 0.2}
    title: $T = 0.2$
    table: series
    x: step
    y: delta
    y_scale: log
    by: H
    style: line

  saturation_warm:
    <<: *saturation
    where: {T: 0.3}
    title: $T = 0.3$
