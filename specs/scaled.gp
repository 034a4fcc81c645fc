# Draws the table of the stage named scaled. Columns go by the names in its first line.
set terminal svg size 480,340 background "white"
set output "scaled.svg"
set datafile separator ","
set xlabel "T / T_g"
set ylabel "H_c^{2/3}"
set xrange [0:1]
set yrange [0:*]
plot "scaled.csv" using "t":"y":"y_err" with yerrorbars pointtype 7 pointsize 0.5 notitle
