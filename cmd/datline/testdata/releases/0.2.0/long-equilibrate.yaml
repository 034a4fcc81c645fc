# The store holds a checkpoint of the stage long.
stages:
  sphere: {kind: grid, points: 32}
  long: {kind: equilibrate, needs: sphere, T: 0.3, H: 0.25, population: 200, steps: 3000}
