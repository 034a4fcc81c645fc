# The store holds a checkpoint of the stage long.
stages:
  sphere: {kind: grid, points: 32}
  long: {kind: equilibrate, needs: sphere, T: 0.3, population: 4000, steps: 4, matrix: {H: {auto: 2}}}
