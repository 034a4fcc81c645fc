"""Draws the residuals of the fit named law, and counts the points that lie far from it."""
import csv
import os

import matplotlib

matplotlib.use("Agg")  # A cluster's node has no screen.
import matplotlib.pyplot as plt

sigmas = float(os.environ["DATLINE_sigmas"])
with open("law.data.csv", encoding="utf-8") as file:
    rows = [row for row in csv.DictReader(file) if row["residual"]]
t = [float(row["t"]) for row in rows]
residuals = [float(row["residual"]) for row in rows]

figure, axes = plt.subplots(figsize=(4.2, 3), layout="constrained")
axes.axhspan(-sigmas, sigmas, color="0.9")
axes.errorbar(t, residuals, yerr=1, fmt="o")
axes.set(xlabel="$T/T_g$", ylabel="residual / error")
figure.savefig("residuals.png", dpi=200)
figure.savefig("residuals.pdf")

with open("outliers.csv", "w", encoding="utf-8") as file:
    print("rows,outliers", file=file)
    print(len(rows), sum(abs(r) > sigmas for r in residuals), sep=",", file=file)
