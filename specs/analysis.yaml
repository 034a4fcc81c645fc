# The line of line.yaml, and an analysis of your own below it: new columns, a fit, and two scripts.
# The scripts need python3 with matplotlib, and gnuplot.
version: 1
title: Your own columns, fits and scripts
include: line.yaml

vars:
  python: python3

stages:
  # Each row of critical, with the T_g of its graph.
  scaled:
    kind: derive
    needs: [critical, endpoint]
    columns:
      t: T/T_g
      y: H_c^(2/3)

  # A line that ends at T_g as mean-field theory has it, and bends at low T.
  law:
    kind: fit
    needs: scaled
    y: H_c
    model: (1 - t)^1.5 * (a - b*sqrt(t) + c*t)
    start: {a: 1, b: 1, c: 1}
    range: [0.02, 1]

  journal:
    kind: figure
    needs: law
    size: one_column
    x: t
    y: H_c
    x_label: $T/T_g$
    annotations:
      - {text: spin glass, x: 0.22, y: 0.12}
      - {text: paramagnet, x: 0.7, y: 0.5}
    layers:
      - {table: curve}
      - {table: data, style: points}

  matplotlib:
    kind: command
    about: The residuals of the fit, drawn by matplotlib.
    needs: law
    inputs: [law.data]
    run: ["${python}", residuals.py]
    files: [residuals.py]
    params: {sigmas: 2}
    table: outliers.csv
    outputs: [residuals.png, residuals.pdf]

  gnuplot:
    kind: command
    about: H_c to the power 2/3, which is straight near T_g, drawn by gnuplot.
    needs: scaled
    run: [gnuplot, scaled.gp]
    files: [scaled.gp]
    outputs: [scaled.svg]
